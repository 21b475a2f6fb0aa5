//! Shot records, written byte by byte as the standards describe them.

use crate::support::Folder;
use raytomo::{Record, Records};

/// The last `width` bytes of a number.
pub fn bytes_of(value: i64, width: usize, is_big: bool) -> Vec<u8> {
    if is_big { value.to_be_bytes()[8 - width..].to_vec() } else { value.to_le_bytes()[..width].to_vec() }
}

/// A SEG-2 file whose traces have strings, parted by bars, and samples in the format 1, 2, 4 or 5. In format 3 they
/// are the 16-bit words themselves.
pub fn seg2(strings: &str, traces: &[(String, Vec<f64>)], format: u8, is_big: bool) -> Vec<u8> {
    let number = |value: usize, width: usize| bytes_of(value as i64, width, is_big);
    let block = |mut fixed: Vec<u8>, length: usize, strings: &str| {
        fixed.resize(length, 0);
        for string in strings.split('|') {
            fixed.extend([number(string.len() + 3, 2), string.into(), vec![0]].concat());
        }
        fixed.resize((fixed.len() + 2).next_multiple_of(4), 0);
        fixed
    };
    let fixed = [0x3a55, 1, 4 * traces.len(), traces.len()].map(|value| number(value, 2)).concat();
    let mut file = block([fixed, vec![1, 0, 0, 1, b'\n']].concat(), 32 + 4 * traces.len(), strings);
    for (index, (strings, samples)) in traces.iter().enumerate() {
        let encode = |&value: &f64| match format {
            1 | 3 => bytes_of(value as i64, 2, is_big),
            2 => bytes_of(value as i64, 4, is_big),
            4 => bytes_of((value as f32).to_bits().into(), 4, is_big),
            _ => bytes_of(value.to_bits().cast_signed(), 8, is_big),
        };
        let data: Vec<u8> = samples.iter().flat_map(encode).collect();
        let count = if format == 3 { samples.len() / 5 * 4 } else { samples.len() };
        let length = block(Vec::new(), 32, strings).len();
        let fixed = [number(0x4422, 2), number(length, 2), number(data.len(), 4), number(count, 4), vec![format]];
        let pointer = number(file.len(), 4);
        file[32 + 4 * index..][..4].copy_from_slice(&pointer);
        file.extend([block(fixed.concat(), 32, strings), data].concat());
    }
    file
}

/// A header's place from 1, its width and its value.
pub type Field = (usize, usize, i64);

/// A big-endian SEG-Y file of IEEE floats, 250 µs apart. Its first 3,600 bytes cut off, it is an SU file.
pub fn segy(fields: &[Field], traces: &[(Vec<Field>, Vec<f64>)]) -> Vec<u8> {
    let header = |mut bytes: Vec<u8>, usual: &[Field], fields: &[Field]| {
        for &(place, width, value) in usual.iter().chain(fields) {
            bytes[place - 1..][..width].copy_from_slice(&bytes_of(value, width, true));
        }
        bytes
    };
    let usual = [(3217, 2, 250), (3221, 2, traces[0].1.len() as i64), (3225, 2, 5)];
    let mut file = header([vec![0x40; 3200], vec![0; 400]].concat(), &usual, fields);
    for (fields, samples) in traces {
        file.extend(header(vec![0; 240], &[(115, 2, samples.len() as i64), (117, 2, 250)], fields));
        file.extend(samples.iter().flat_map(|&value| (value as f32).to_be_bytes()));
    }
    file
}

pub fn try_records(bytes: impl AsRef<[u8]>) -> raytomo::Result<Vec<Record>> {
    Records::open(Folder::new().write("shot.dat", bytes))?.collect()
}

pub fn samples(record: &Record) -> Vec<Vec<f64>> {
    record.traces().map(<[f64]>::to_vec).collect()
}

/// The first arrival in ground of 400 m/s, and 100 more for each metre of depth.
pub fn arrival(offset: f64) -> f64 {
    (offset.abs() / 8.0).asinh() / 50.0
}

/// 500 samples, 250 µs apart from 10 ms before the shot, with a faint ripple for noise.
pub fn trace(offset: f64) -> Vec<f64> {
    let sample = |sample: i32| {
        let after = (0.00025 * f64::from(sample) - 0.01 - arrival(offset)).max(0.0);
        let noise = (f64::from(sample * sample) * (1.0 + offset.abs())).sin();
        1e4 * (500.0 * after).sin() * (-100.0 * after).exp() / (2.0 + offset.abs()) + noise
    };
    (0..500).map(sample).collect()
}
