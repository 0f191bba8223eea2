//! All processes of one run. MiniZinc gives the solver a process group of its own, so one group is not enough.

use std::collections::HashSet;
use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};

use nix::sys::signal::{Signal, killpg};
use nix::unistd::{Pid, getpgid};
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

pub struct Family {
    system: System,
    /// Remembered, because a process whose parent has died can be recognised only by its group.
    groups: HashSet<Pid>,
}

impl Family {
    /// Starts the command as the leader of a new process group.
    pub fn start(command: &mut Command) -> io::Result<(Self, Child)> {
        let system = System::new().map_err(|error| io::Error::other(error.to_string()))?;
        let leader = command.process_group(0).spawn()?;
        Ok((Self { system, groups: HashSet::from([Pid::from_raw(leader.id().cast_signed())]) }, leader))
    }

    /// Looks for new members, and returns the resident bytes of all.
    pub fn survey(&mut self) -> u64 {
        let wanted = ProcessRefreshKind::nothing().without_tasks().with_memory();
        self.system.refresh_processes_specifics(ProcessesToUpdate::All, true, wanted);
        let processes = self.system.processes().values();
        let processes: Vec<_> = processes.filter_map(|process| Some((process, group_of(process.pid())?))).collect();
        // The id of a group that has died out may go to a stranger.
        self.groups.retain(|known| processes.iter().any(|(_, group)| group == known));

        let mut members = HashSet::new();
        let mut resident = 0;
        loop {
            let known = members.len();
            for (process, group) in &processes {
                let is_child = process.parent().is_some_and(|parent| members.contains(&parent));
                if (is_child || self.groups.contains(group)) && members.insert(process.pid()) {
                    self.groups.insert(*group);
                    resident += process.memory();
                }
            }
            if members.len() == known {
                return resident;
            }
        }
    }

    pub fn kill(&mut self) {
        // Stopped processes start no others while the last survey goes on.
        self.signal(Signal::SIGSTOP);
        self.survey();
        self.signal(Signal::SIGKILL);
    }

    fn signal(&self, signal: Signal) {
        for &group in &self.groups {
            // A group that has ended needs no signal.
            killpg(group, signal).ok();
        }
    }
}

/// None for a process that has ended, or that belongs to the kernel.
fn group_of(process: sysinfo::Pid) -> Option<Pid> {
    getpgid(Some(Pid::from_raw(process.as_u32().cast_signed()))).ok().filter(|group| group.as_raw() > 1)
}
