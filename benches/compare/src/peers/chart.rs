//! The ratios as an SVG bar chart, on a logarithmic axis with the best peer at 1.

use std::fmt::Write;

use anyhow::{Result, ensure};
use measuring::output::{figure, machine, whole};

use super::table::{Line, Table};

const WIDTH: f64 = 860.0;
const LEFT: f64 = 250.0;
const RIGHT: f64 = WIDTH - 70.0;
const BAR: f64 = 14.0;
const GAP: f64 = 12.0;
const COLOURS: [&str; 5] = ["#2a6fb0", "#e8963a", "#3d9970", "#9467bd", "#b5524b"];

pub(super) fn draw(tables: &[Table]) -> Result<String> {
    let charted = |line: &&Line| line.ratio.is_some();
    let lines: Vec<_> = tables.iter().flat_map(|table| &table.lines).filter(charted).collect();
    ensure!(!lines.is_empty(), "a chart needs ratios: run Quadrille and a peer");
    let mut rows: Vec<&Line> = Vec::new();
    for line in &lines {
        if rows.iter().all(|row| row.measure != line.measure) {
            rows.push(line);
        }
    }

    let values = || lines.iter().filter_map(|line| line.ratio);
    let low = values().fold(1.0, f64::min).log10() - 0.05;
    let high = values().fold(10.0, f64::max).log10();
    let x = |value: f64| (LEFT + (value.log10() - low) / (high - low) * (RIGHT - LEFT)).round();
    let top = 76.0 + 18.0 * tables.len() as f64;
    let bars = BAR * tables.len() as f64;
    let bottom = top + (bars + GAP) * rows.len() as f64;

    let mut svg = Svg::new(bottom + 56.0)?;
    let title = "How many times smaller or faster Quadrille is than the best peer on each line";
    svg.text(20.0, 30.0, r#"font-size="16" font-weight="bold""#, title)?;
    svg.text(20.0, 50.0, "", "Peers: oxigraph, sophia and oxrdf.")?;
    for (at, (table, colour)) in tables.iter().zip(COLOURS.iter().cycle()).enumerate() {
        let y = 64.0 + 18.0 * at as f64;
        svg.rect([20.0, 32.0], y, 12.0, colour)?;
        svg.text(38.0, y + 10.0, "", &format!("{}, {} quads", table.input, whole(table.quads)))?;
    }
    for power in low.ceil() as i32..=high.floor() as i32 {
        let value = 10f64.powi(power);
        let colour = if power == 0 { "#666666" } else { "#e2e2e2" };
        svg.rect([x(value), x(value) + 1.0], top, bottom - top, colour)?;
        let label = if power < 0 { value.to_string() } else { whole(value as usize) };
        svg.text(x(value), bottom + 16.0, r#"text-anchor="middle""#, &(label + "×"))?;
    }
    for (at, row) in rows.iter().enumerate() {
        let y = top + GAP / 2.0 + (bars + GAP) * at as f64;
        let label = row.measure.replace('`', "");
        svg.text(LEFT - 10.0, y + bars / 2.0 + 4.0, r#"text-anchor="end""#, &label)?;
        for (at, (table, colour)) in tables.iter().zip(COLOURS.iter().cycle()).enumerate() {
            let line = table.lines.iter().find(|line| line.measure == row.measure);
            let Some(ratio) = line.and_then(|line| line.ratio) else { continue };
            let (y, ends) = (y + BAR * at as f64, [x(ratio.min(1.0)), x(ratio.max(1.0))]);
            svg.rect(ends, y, BAR - 1.0, colour)?;
            svg.text(ends[1] + 5.0, y + 11.0, r#"font-size="11""#, &(figure(ratio) + "×"))?;
        }
    }
    svg.text(20.0, bottom + 42.0, r#"font-size="11""#, &machine())?;
    Ok(svg.0 + "</svg>\n")
}

struct Svg(String);

impl Svg {
    fn new(height: f64) -> Result<Self> {
        let mut svg = Self(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
             viewBox=\"0 0 {WIDTH} {height}\" font-family=\"sans-serif\" font-size=\"12\">\n"
        ));
        svg.rect([0.0, WIDTH], 0.0, height, "#ffffff")?;
        Ok(svg)
    }

    fn rect(&mut self, [x, end]: [f64; 2], y: f64, height: f64, fill: &str) -> Result<()> {
        let size = format!(r#"width="{}" height="{height}""#, end - x);
        Ok(writeln!(self.0, r#"<rect x="{x}" y="{y}" {size} fill="{fill}"/>"#)?)
    }

    fn text(&mut self, x: f64, y: f64, style: &str, text: &str) -> Result<()> {
        let text = text.replace('&', "&amp;").replace('<', "&lt;");
        Ok(writeln!(self.0, r##"<text x="{x}" y="{y}" fill="#222222" {style}>{text}</text>"##)?)
    }
}
