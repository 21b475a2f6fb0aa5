//! A drawing as a PNG.

use super::drawing::{Colour, Drawing, INK, Mark, Pen, Pixel, Symbol, Text, WHITE};
use super::font;
use crate::{Error, Result};
use tiny_skia::{FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, PixmapPaint, Stroke, StrokeDash, Transform};

const MOST_PIXELS: f32 = 1e8;

pub fn png(drawing: &Drawing) -> Result<Vec<u8>> {
    let fits = drawing.width * drawing.height <= MOST_PIXELS;
    let mut pixmap = fits
        .then(|| Pixmap::new(drawing.width as u32, drawing.height as u32))
        .flatten()
        .ok_or_else(|| Error::Refused("a figure must have a panel, and at most 100 million pixels".into()))?;
    pixmap.data_mut().fill(255);
    drawing.marks.iter().for_each(|mark| paint_mark(&mut pixmap, mark));
    encode(pixmap.width(), pixmap.height(), bytemuck::cast_slice(pixmap.data()))
}

/// A PNG file of opaque pixels.
pub fn encode(width: u32, height: u32, pixels: &[Colour]) -> Result<Vec<u8>> {
    let rgb: Vec<[u8; 3]> = pixels.iter().map(|&[red, green, blue, _]| [red, green, blue]).collect();
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    let written = encoder.write_header().and_then(|mut writer| {
        writer.write_image_data(rgb.as_flattened())?;
        writer.finish()
    });
    written.map_err(|cause| Error::Refused(format!("could not encode a picture: {cause}")))?;
    Ok(bytes)
}

fn paint_mark(pixmap: &mut Pixmap, mark: &Mark) {
    match mark {
        Mark::Fill(rect, colour) => {
            if let Some(rect) = tiny_skia::Rect::from_xywh(rect.left, rect.top, rect.width, rect.height) {
                pixmap.fill_rect(rect, &Paint { anti_alias: false, ..paint(*colour) }, Transform::identity(), None);
            }
        }
        Mark::Lines(lines, pen) => {
            for path in lines.iter().filter_map(|line| path(line, false)) {
                pixmap.stroke_path(&path, &paint(pen.colour), &stroke(*pen), Transform::identity(), None);
            }
        }
        Mark::Symbols { at, symbol, radius, colour } => {
            let Some(stamp) = stamp(*symbol, *radius, *colour) else { return };
            let half = stamp.width() as f32 / 2.0;
            for point in at {
                let [x, y] = point.map(|along| (along - half).round() as i32);
                pixmap.draw_pixmap(x, y, stamp.as_ref(), &PixmapPaint::default(), Transform::identity(), None);
            }
        }
        Mark::Tips(_) | Mark::Probe(_) => {}
        Mark::Text(text) => paint_text(pixmap, text),
        Mark::Image(rect, pixels) => {
            let (stride, left, width) = (pixmap.width() as usize, rect.left as usize, rect.width as usize);
            let rows = bytemuck::cast_slice_mut::<u8, Colour>(pixmap.data_mut()).chunks_mut(stride);
            for (row, source) in rows.skip(rect.top as usize).zip(pixels.chunks_exact(width.max(1))) {
                if let Some(target) = row.get_mut(left..left + source.len()) {
                    target.copy_from_slice(source);
                }
            }
        }
    }
}

fn paint_text(pixmap: &mut Pixmap, text: &Text) {
    let Some(outline) = font::outline(&text.text, text.size) else { return };
    let place = Transform::from_translate(text.at[0].round(), text.at[1].round())
        .pre_rotate(if text.upright { -90.0 } else { 0.0 })
        .pre_translate(-text.anchor * font::width(&text.text, text.size), (font::HALF_HEIGHT * text.size).round());
    if text.halo {
        pixmap.stroke_path(&outline, &paint([255, 255, 255, 215]), &stroke(Pen::solid(WHITE, 3.0)), place, None);
    }
    pixmap.fill_path(&outline, &paint(INK), FillRule::Winding, place, None);
}

/// One symbol, drawn once and copied to each of its places.
fn stamp(symbol: Symbol, radius: f32, colour: Colour) -> Option<Pixmap> {
    let side = 2.0 * (radius + 1.0).ceil();
    let mut stamp = Pixmap::new(side as u32, side as u32)?;
    let (outline, centre) = (path(&symbol.outline(radius), true)?, Transform::from_translate(side / 2.0, side / 2.0));
    stamp.fill_path(&outline, &paint(colour), FillRule::Winding, centre, None);
    if symbol != Symbol::Dot {
        stamp.stroke_path(&outline, &paint(INK), &stroke(Pen::solid(INK, 0.9)), centre, None);
    }
    Some(stamp)
}

fn path(points: &[Pixel], closed: bool) -> Option<Path> {
    let (&[x, y], rest) = points.split_first()?;
    let mut path = PathBuilder::with_capacity(points.len(), points.len());
    path.move_to(x, y);
    rest.iter().for_each(|&[x, y]| path.line_to(x, y));
    if closed {
        path.close();
    }
    path.finish()
}

fn paint([red, green, blue, opacity]: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, opacity);
    paint
}

fn stroke(pen: Pen) -> Stroke {
    let dash = if pen.dashed { StrokeDash::new(vec![4.0 * pen.width, 3.0 * pen.width], 0.0) } else { None };
    Stroke { width: pen.width, line_join: LineJoin::Round, dash, ..Stroke::default() }
}
