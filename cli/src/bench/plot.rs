//! Speed-up against size, as SVG. It has no background, and its mid tones show on both light and dark pages.

use super::case::Kind;
use std::io::{self, Write};

const SIZE: [f64; 2] = [800.0, 490.0];
/// The edges of the plotted area.
const LEFT: f64 = 60.0;
const RIGHT: f64 = 775.0;
const TOP: f64 = 115.0;
const BOTTOM: f64 = 435.0;
const INK: &str = "#7a828c";

pub struct Point {
    pub kind: Kind,
    pub peer: &'static str,
    /// The lg of the bits of an operand.
    pub size: f64,
    pub speed_up: f64,
}

/// Each peer has a colour, and each operation a stroke.
const PEERS: [(&str, &str); 2] = [("GMP", "#2f81f7"), ("FLINT", "#d9701a")];
const KINDS: [(Kind, &str, &str); 3] =
    [(Kind::Mul, "mul", "none"), (Kind::Sqr, "sqr", "7 4"), (Kind::Mulmod, "mul_fft", "2 4")];

/// The least of 1, 2, 5, 10, 20 and so on that cuts `span` into at most `parts` parts.
fn tick_step(span: f64, parts: f64) -> f64 {
    let mut steps = (0..20).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)));
    steps.find(|step| span <= step * parts).unwrap_or(span)
}

fn text(out: &mut dyn Write, [x, y]: [f64; 2], style: &str, content: &str) -> io::Result<()> {
    writeln!(out, r#"<text x="{x:.1}" y="{y:.1}" {style}>{content}</text>"#)
}

fn line(out: &mut dyn Write, points: &[[f64; 2]], style: &str) -> io::Result<()> {
    let points: Vec<_> = points.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
    writeln!(out, r#"<polyline points="{}" fill="none" {style}/>"#, points.join(" "))
}

pub fn write(points: &[Point], captions: [String; 2], out: &mut dyn Write) -> io::Result<()> {
    const TITLE: &str = "Speed-up of fermat-mul over each peer";
    let sizes = points.iter().map(|point| point.size);
    let first = sizes.clone().fold(f64::MAX, f64::min).floor();
    let last = sizes.fold(first + 1.0, f64::max).ceil();
    let highest = points.iter().map(|point| point.speed_up).fold(1.5, f64::max);
    let (size_step, speed_step) = (tick_step(last - first, 14.0), tick_step(highest, 12.0));
    let top = (highest / speed_step).ceil() * speed_step;
    let x = |size: f64| LEFT + (RIGHT - LEFT) * (size - first) / (last - first);
    let y = |speed_up: f64| BOTTOM - (BOTTOM - TOP) * speed_up / top;

    let [width, height] = SIZE;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="14" fill="{INK}">"#
    )?;
    writeln!(out, "<title>{TITLE}</title>")?;
    text(out, [LEFT, 26.0], r#"font-size="19" font-weight="bold""#, TITLE)?;
    for (caption, level) in captions.iter().zip([47.0, 65.0]) {
        text(out, [LEFT, level], r#"font-size="13""#, &caption.replace('&', "&amp;").replace('<', "&lt;"))?;
    }

    let grid = format!(r#"stroke="{INK}" stroke-opacity="0.25""#);
    // Equal speed is always marked.
    for speed_up in
        (0..=top as usize).filter(|&level| level == 1 || (level > 0 && level % speed_step as usize == 0))
    {
        let level = y(speed_up as f64);
        line(out, &[[LEFT, level], [RIGHT, level]], &grid)?;
        text(out, [LEFT - 10.0, level + 5.0], r#"text-anchor="end""#, &format!("{speed_up}×"))?;
    }
    for size in (first as usize..=last as usize).step_by(size_step as usize) {
        let place = x(size as f64);
        line(out, &[[place, TOP], [place, BOTTOM]], &grid)?;
        let power = format!(r#"2<tspan dy="-6" font-size="11">{size}</tspan>"#);
        text(out, [place - 11.0, BOTTOM + 24.0], "", &power)?;
    }
    text(out, [(LEFT + RIGHT) / 2.0, BOTTOM + 47.0], r#"text-anchor="middle""#, "bits in each operand")?;
    line(out, &[[LEFT, y(1.0)], [RIGHT, y(1.0)]], &format!(r#"stroke="{INK}" stroke-width="1.5""#))?;

    let mut legend = LEFT;
    for (peer, colour) in PEERS {
        for (kind, function, dashes) in KINDS {
            let series = points.iter().filter(|point| (point.peer, point.kind) == (peer, kind));
            let mut curve: Vec<_> = series.map(|point| [x(point.size), y(point.speed_up)]).collect();
            if curve.is_empty() {
                continue;
            }
            curve.sort_by(|a, b| a[0].total_cmp(&b[0]));
            let stroke = format!(r#"stroke="{colour}" stroke-width="2.2" stroke-dasharray="{dashes}""#);
            line(out, &curve, &stroke)?;
            for [x, y] in curve {
                writeln!(out, r#"<circle cx="{x:.1}" cy="{y:.1}" r="2.6" fill="{colour}"/>"#)?;
            }
            line(out, &[[legend, 90.0], [legend + 30.0, 90.0]], &stroke)?;
            text(out, [legend + 37.0, 95.0], &format!(r#"fill="{colour}""#), &format!("{peer} {function}"))?;
            legend += 148.0;
        }
    }
    writeln!(out, "</svg>")
}
