//! Step plots over time, as SVG: inside a page, or as a file.

use std::fmt::Write;

use maud::{Markup, PreEscaped, html};

const WIDTH: f64 = 520.0;
const HEIGHT: f64 = 260.0;
/// The edges of the area inside the axes.
const LEFT: f64 = 84.0;
const RIGHT: f64 = WIDTH - 20.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = HEIGHT - 40.0;
const TICKS: f64 = 6.0;
/// A line with more steps than this gets no mark on each.
const MOST_MARKS: usize = 40;
/// As many as `plot.css` has.
const COLOURS: usize = 7;
const DASHES: [&str; 3] = ["none", "7 3", "2 3"];
/// Of the title, and of each line of the legend, in a picture that stands alone.
const ROW_HEIGHT: f64 = 18.0;

pub const STYLE: PreEscaped<&str> = PreEscaped(include_str!("plot.css"));

pub struct Plot<'a> {
    pub title: String,
    pub quantity: &'static str,
    pub seconds: f64,
    pub lines: Vec<Line<'a>>,
}

pub struct Line<'a> {
    pub name: &'a str,
    /// The solver's position among all solvers, which gives it one look in all plots.
    pub style: usize,
    /// The time and the new value of each step.
    pub steps: Vec<(f64, f64)>,
    pub end: f64,
    /// Whether it ends in a proof.
    pub is_proven: bool,
}

struct Axis {
    least: f64,
    most: f64,
    /// The positions of `least` and `most` in the picture.
    from: f64,
    to: f64,
}

impl Axis {
    fn place(&self, value: f64) -> f64 {
        let place = self.from + (self.to - self.from) * (value - self.least) / (self.most - self.least);
        (place * 10.0).round() / 10.0
    }

    /// The places and labels of round values, at least `finest` apart.
    fn ticks(&self, finest: f64) -> impl Iterator<Item = (f64, String)> {
        let rough = ((self.most - self.least) / TICKS).max(finest);
        let power = 10f64.powf(rough.log10().floor());
        let step = power * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= rough).unwrap_or(10.0);
        let decimals = (-step.log10().floor()).clamp(0.0, 12.0) as usize;
        let first = (self.least / step).ceil();
        let values = (0..=TICKS as u8).map(move |count| (first + f64::from(count)) * step);
        values.filter(|&value| value <= self.most).map(move |value| {
            (self.place(value), if value.abs() < 1e9 { format!("{value:.decimals$}") } else { format!("{value:.3e}") })
        })
    }
}

impl Plot<'_> {
    pub fn to_html(&self) -> Markup {
        html! {
            figure {
                figcaption { (self.title) }
                svg viewBox={ "0 0 " (WIDTH) " " (HEIGHT) } role="img" aria-label=(self.title) { (self.draw()) }
                ul.legend {
                    @for line in &self.lines { li { svg viewBox="0 0 28 10" { (line.sample()) } (line.name) } }
                }
            }
        }
    }

    /// With the title above and the legend below.
    fn draw_captioned(&self) -> Markup {
        html! {
            text x=(LEFT) y=(ROW_HEIGHT - 4.0) font-weight="600" { (self.title) }
            g transform=(shift(0.0, ROW_HEIGHT)) { (self.draw()) }
            @for (row, line) in (1..).zip(&self.lines) {
                g transform=(shift(LEFT, HEIGHT + ROW_HEIGHT * f64::from(row))) {
                    (line.sample())
                    text x="34" y="9" { (line.name) }
                }
            }
        }
    }

    fn captioned_height(&self) -> f64 {
        HEIGHT + ROW_HEIGHT * (1 + self.lines.len()) as f64
    }

    fn draw(&self) -> Markup {
        let values = || self.lines.iter().flat_map(|line| &line.steps).map(|&(_, value)| value);
        let (least, most) = (values().reduce(f64::min).unwrap_or(0.0), values().reduce(f64::max).unwrap_or(0.0));
        let margin = if most > least { (most - least) * 0.05 } else { (most.abs() * 1e-9).max(0.5) };
        let x = Axis { least: 0.0, most: self.seconds.max(0.001), from: LEFT, to: RIGHT };
        let y = Axis { least: least - margin, most: most + margin, from: BOTTOM, to: TOP };
        let finest = if values().all(|value| value.fract() == 0.0) { 1.0 } else { 0.0 };
        html! {
            @for (place, label) in x.ticks(0.0) {
                line.grid x1=(place) x2=(place) y1=(TOP) y2=(BOTTOM) {}
                text x=(place) y=(BOTTOM + 16.0) text-anchor="middle" { (label) }
            }
            @for (place, label) in y.ticks(finest) {
                line.grid x1=(LEFT) x2=(RIGHT) y1=(place) y2=(place) {}
                text x=(LEFT - 6.0) y=(place + 4.0) text-anchor="end" { (label) }
            }
            text x=((LEFT + RIGHT) / 2.0) y=(HEIGHT - 6.0) text-anchor="middle" { "seconds" }
            text transform={ "translate(12 " ((TOP + BOTTOM) / 2.0) ") rotate(-90)" } text-anchor="middle" {
                (self.quantity)
            }
            @for line in &self.lines { (line.draw(&x, &y)) }
        }
    }
}

/// One picture of the plots side by side. Its white ground keeps it legible on a dark page.
pub fn to_svg(plots: &[Plot]) -> String {
    let (width, height) = (WIDTH * plots.len() as f64, plots.iter().map(Plot::captioned_height).fold(0.0, f64::max));
    let picture = html! {
        svg xmlns="http://www.w3.org/2000/svg" width=(width) height=(height) viewBox={ "0 0 " (width) " " (height) }
            font-family="sans-serif" color="black" {
            style { (STYLE) }
            rect width=(width) height=(height) fill="white" {}
            @for (column, plot) in (0..).zip(plots) {
                g transform=(shift(WIDTH * f64::from(column), 0.0)) { (plot.draw_captioned()) }
            }
        }
    };
    picture.into_string()
}

fn shift(x: f64, y: f64) -> String {
    format!("translate({x} {y})")
}

impl Line<'_> {
    fn draw(&self, x: &Axis, y: &Axis) -> Markup {
        let points: Vec<_> = self.steps.iter().map(|&(time, value)| (x.place(time), y.place(value))).collect();
        let (Some((first_x, first_y)), Some((_, last_y))) = (points.first(), points.last()) else { return html! {} };
        let mut path = format!("M{first_x} {first_y}");
        for step in points.windows(2).filter(|step| step[0] != step[1]) {
            write!(path, "H{}V{}", step[1].0, step[1].1).ok();
        }
        let end = x.place(self.end);
        self.styled(html! {
            title { (self.name) }
            path d={ (path) "H" (end) } {}
            @if points.len() <= MOST_MARKS {
                @for (x, y) in &points { circle cx=(x) cy=(y) r="2.5" {} }
            }
            @if self.is_proven { circle.proof cx=(end) cy=(last_y) r="5.5" {} }
        })
    }

    fn sample(&self) -> Markup {
        self.styled(html! { path d="M0 5H28" {} })
    }

    fn styled(&self, shapes: Markup) -> Markup {
        let dashes = DASHES[self.style % DASHES.len()];
        html! { g class={ "series colour" (self.style % COLOURS) } stroke-dasharray=(dashes) { (shapes) } }
    }
}
