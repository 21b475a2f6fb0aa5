//! A drawing as SVG for a page, with the data that the page's script shows on hover.

use super::drawing::{Colour, Drawing, Mark, Pixel, Probe, Rect, Symbol, Text};
use super::{font, raster};
use crate::Result;
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::json;
use std::fmt::{self, Display, Write};

/// Text that stays text in HTML and SVG, in an element or an attribute.
pub struct Escaped<'a>(pub &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            _ => f.write_char(if character.is_control() && character != '\n' { ' ' } else { character }),
        })
    }
}

/// The drawing's units are tenths of a pixel, so that every number is whole and quick to write.
fn tenths(pixels: f32) -> i32 {
    (10.0 * pixels + 0.5) as i32
}

pub fn svg(drawing: &Drawing) -> Result<String> {
    let [width, height] = [drawing.width, drawing.height].map(tenths);
    let mut svg = format!(r#"<svg viewBox="0 0 {width} {height}" style="max-width:{}px" role="img">"#, drawing.width);
    for mark in &drawing.marks {
        let png = match mark {
            Mark::Image(rect, pixels) => raster::encode(rect.width as u32, rect.height as u32, pixels)?,
            _ => Vec::new(),
        };
        // Writing to a string cannot fail.
        let _ = write_mark(&mut svg, mark, &png);
    }
    Ok(svg + "</svg>")
}

fn write_mark(svg: &mut String, mark: &Mark, png: &[u8]) -> fmt::Result {
    match mark {
        Mark::Fill(rect, colour) => write!(svg, r#"<rect {} fill="{}"/>"#, bounds(rect), hex(*colour)),
        Mark::Lines(lines, pen) => {
            let dashes = if pen.dashed { r#" stroke-dasharray="70 50""# } else { "" };
            write!(
                svg,
                r#"<g fill="none" stroke="{}" stroke-width="{}"{dashes}>"#,
                hex(pen.colour),
                tenths(pen.width)
            )?;
            for line in lines {
                svg.push_str(r#"<path d="M"#);
                write_points(svg, line.iter().copied())?;
                svg.push_str(r#""/>"#);
            }
            write!(svg, "</g>")
        }
        Mark::Symbols { at, symbol: Symbol::Dot, radius, colour } => {
            write!(
                svg,
                r#"<path stroke="{}" stroke-width="{}" stroke-linecap="round" d=""#,
                hex(*colour),
                tenths(2.0 * radius)
            )?;
            at.iter().try_for_each(|&[x, y]| write!(svg, "M{} {}h0", tenths(x), tenths(y)))?;
            write!(svg, r#""/>"#)
        }
        Mark::Symbols { at, symbol, radius, colour } => {
            write!(svg, r##"<path fill="{}" stroke="#222" stroke-width="8" d=""##, hex(*colour))?;
            let outline = symbol.outline(*radius);
            for [x, y] in at {
                svg.push('M');
                write_points(svg, outline.iter().map(|[dx, dy]| [x + dx, y + dy]))?;
                svg.push('Z');
            }
            write!(svg, r#""/>"#)
        }
        Mark::Text(text) => write_text(svg, text),
        Mark::Image(rect, _) => {
            write!(svg, r#"<image {} href="data:image/png;base64,{}"/>"#, bounds(rect), BASE64_STANDARD.encode(png))
        }
        Mark::Tips(tips) => {
            let tips: Vec<_> = tips.iter().map(|([x, y], tip)| (tenths(*x), tenths(*y), tip)).collect();
            write!(svg, r#"<metadata class="tips">{}</metadata>"#, Escaped(&json!(tips).to_string()))
        }
        Mark::Probe(probe) => write_probe(svg, probe),
    }
}

fn write_points(svg: &mut String, mut points: impl Iterator<Item = Pixel>) -> fmt::Result {
    points.try_for_each(|[x, y]| write!(svg, "{} {} ", tenths(x), tenths(y)))
}

fn write_text(svg: &mut String, text: &Text) -> fmt::Result {
    let [x, y] = text.at.map(tenths);
    let anchor = ["start", "middle", "end"][(2.0 * text.anchor) as usize % 3];
    write!(
        svg,
        r#"<text x="{x}" y="{y}" dy="{}" font-size="{}" text-anchor="{anchor}""#,
        tenths(font::HALF_HEIGHT * text.size),
        tenths(text.size)
    )?;
    if text.upright {
        write!(svg, r#" transform="rotate(-90 {x} {y})""#)?;
    }
    if text.halo {
        svg.push_str(r##" stroke="#fffd" stroke-width="30" stroke-linejoin="round" paint-order="stroke""##);
    }
    write!(svg, ">{}</text>", Escaped(&text.text))
}

fn write_probe(svg: &mut String, probe: &Probe) -> fmt::Result {
    let Probe { area, ends, origin, step, rows, labels, .. } = probe;
    let area = [area.left, area.top, area.width, area.height].map(tenths);
    let facts = json!({"area": area, "ends": ends, "origin": origin, "step": step, "rows": rows, "labels": labels});
    let bytes: Vec<u8> = probe.values.iter().flat_map(|value| value.to_le_bytes()).collect();
    let faded: Vec<u8> = probe
        .faded
        .chunks(8)
        .map(|eight| eight.iter().rev().fold(0, |bits, &faded| bits << 1 | u8::from(faded)))
        .collect();
    let [values, faded] = [bytes, faded].map(|bytes| BASE64_STANDARD.encode(bytes));
    write!(
        svg,
        r#"<metadata class="field" data-values="{values}" data-faded="{faded}">{}</metadata>"#,
        Escaped(&facts.to_string())
    )
}

fn bounds(rect: &Rect) -> String {
    let [x, y, width, height] = [rect.left, rect.top, rect.width, rect.height].map(tenths);
    format!(r#"x="{x}" y="{y}" width="{width}" height="{height}""#)
}

fn hex(colour: Colour) -> String {
    format!("#{:08x}", u32::from_be_bytes(colour))
}
