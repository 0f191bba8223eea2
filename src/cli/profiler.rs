//! `--cp-profiler`: the search tree, sent to the MiniZinc IDE in the protocol of CP-Profiler.

use std::io::{self, BufWriter, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::str::FromStr;

use serde_json::json;

use crate::exchange::TraceStep;

#[derive(Clone, Copy, Debug)]
pub struct Address {
    execution: i32,
    port: u16,
}

impl FromStr for Address {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.split_once(',')
            .and_then(|(execution, port)| Some(Self { execution: execution.parse().ok()?, port: port.parse().ok()? }))
            .ok_or("expected an execution ID and a port, such as 1,6565")
    }
}

// The enumerations have the protocol's numbers.
enum Message {
    Node,
    Done,
    Start,
    Restart,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Solved,
    Failed,
    Branch,
    Skipped,
}

enum Field {
    Label = 0,
    Info = 2,
}

/// Where a node goes: under which parent, as which child, and with which text.
struct Slot {
    parent: i32,
    alternative: i32,
    label: String,
}

pub struct Profiler {
    stream: BufWriter<TcpStream>,
    /// The slot below the last node, if that branched.
    next: Option<Slot>,
    /// By level: the second slot of the decision there, while it is free.
    open: Vec<Option<Slot>>,
    nodes: i32,
    restarts: i32,
    has_root: bool,
}

impl Profiler {
    pub fn connect(Address { execution, port }: Address, name: &str) -> io::Result<Self> {
        let stream = BufWriter::new(TcpStream::connect((Ipv4Addr::LOCALHOST, port))?);
        let mut this = Self { stream, next: None, open: Vec::new(), nodes: 0, restarts: 0, has_root: false };
        let info = json!({ "name": name, "execution_id": execution, "has_restarts": true });
        this.send(Message::Start, &[], Some((Field::Info, &info.to_string())))?;
        Ok(this)
    }

    pub fn draw(&mut self, steps: Vec<TraceStep>) -> io::Result<()> {
        for step in steps {
            match step {
                TraceStep::Branch { level, labels } => self.branch(level, labels)?,
                TraceStep::Failure { level } => self.visit(level, Status::Failed).map(drop)?,
                TraceStep::Solution { level } => self.visit(level, Status::Solved).map(drop)?,
                TraceStep::Restart => self.restart()?,
            }
        }
        self.stream.flush()
    }

    pub fn close(mut self) -> io::Result<()> {
        self.skip_from(0)?;
        self.send(Message::Done, &[], None)?;
        self.stream.flush()
    }

    fn branch(&mut self, level: usize, [label, negation]: [String; 2]) -> io::Result<()> {
        // Backtracking without learning takes the second branch as a decision.
        if self.open.get(level).and_then(Option::as_ref).is_some_and(|slot| slot.label == label) {
            self.skip_from(level + 1)?;
            self.next = self.open[level].take();
            return Ok(());
        }
        let parent = self.visit(level, Status::Branch)?;
        self.next = Some(Slot { parent, alternative: 0, label });
        self.open.resize_with(level, || None);
        self.open.push(Some(Slot { parent, alternative: 1, label: negation }));
        Ok(())
    }

    /// A node that is not below the last one is the second child of the decision that a backjump took back.
    fn visit(&mut self, level: usize, status: Status) -> io::Result<i32> {
        let slot = if level < self.open.len() {
            self.skip_from(level + 1)?;
            self.open.pop().flatten().map(|slot| Slot { label: "backjump".into(), ..slot })
        } else {
            self.next.take()
        };
        if slot.is_none() {
            self.restart()?;
        }
        self.has_root = true;
        self.node(slot.unwrap_or(Slot { parent: -1, alternative: -1, label: String::new() }), status)
    }

    /// Marks the free slots from this level down as skipped.
    fn skip_from(&mut self, level: usize) -> io::Result<()> {
        let slots = self.open.split_off(level).into_iter().chain([self.next.take()]).rev().flatten();
        slots.into_iter().try_for_each(|slot| self.node(slot, Status::Skipped).map(drop))
    }

    fn restart(&mut self) -> io::Result<()> {
        if !std::mem::take(&mut self.has_root) {
            return Ok(());
        }
        self.skip_from(0)?;
        self.restarts = self.restarts.wrapping_add(1);
        self.send(Message::Restart, &[], Some((Field::Info, &json!({ "restart_id": self.restarts }).to_string())))
    }

    fn node(&mut self, Slot { parent, alternative, label }: Slot, status: Status) -> io::Result<i32> {
        let (id, children) = (self.nodes, if status == Status::Branch { 2 } else { 0 });
        self.nodes = self.nodes.wrapping_add(1);
        // A node goes by its number, its restart and its thread.
        let parent = if alternative < 0 { [-1; 3] } else { [parent, self.restarts, -1] };
        let numbers = [id, self.restarts, -1].into_iter().chain(parent).chain([alternative, children]);
        let fixed: Vec<u8> = numbers.flat_map(i32::to_be_bytes).chain([status as u8]).collect();
        self.send(Message::Node, &fixed, Some((Field::Label, &label))).map(|()| id)
    }

    fn send(&mut self, kind: Message, fixed: &[u8], text: Option<(Field, &str)>) -> io::Result<()> {
        let mut message = [&[kind as u8], fixed].concat();
        if let Some((field, text)) = text {
            message.extend([field as u8].into_iter().chain((text.len() as u32).to_be_bytes()).chain(text.bytes()));
        }
        // The handbook shows this size big-endian like all else, but the profiler reads it in the machine's order.
        self.stream.write_all(&(message.len() as u32).to_ne_bytes())?;
        self.stream.write_all(&message)
    }
}
