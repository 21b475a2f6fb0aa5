//! A file as people save it gives the clean file's result.

use crate::sample::*;
use raytomo::{Decimal, LeftOut, LengthUnit, TimeUnit};

#[test]
fn encodings_and_line_ends() {
    for clean in [SGT.to_owned(), csv()] {
        let text = format!("# Königssee, 5 °C\n{clean}");
        let wide = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        let marked = format!("\u{feff}{text}");
        let variants = [
            marked.clone().into_bytes(),
            wide(&marked, u16::to_le_bytes),
            wide(&marked, u16::to_be_bytes),
            wide(&text, u16::to_le_bytes),
            text.chars().map(|character| character as u8).collect(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.replace('\n', "\t\t\n\n").into_bytes(),
            format!("{text}\u{1a}").into_bytes(),
            text.to_uppercase().into_bytes(),
        ];
        variants.iter().for_each(|bytes| assert_sample(&read(bytes)));
    }
}

#[test]
fn separators_and_decimal_commas() {
    for clean in [SGT.to_owned(), csv().replace(',', " ")] {
        for separator in [" ", "\t", ";", " ; ", "|", "   ", "\u{a0}"] {
            assert_sample(&read(clean.replace(' ', separator)));
            assert_sample(&read(clean.replace(' ', separator).replace('.', ",")));
        }
        assert_sample(&read(clean.replace(' ', ",")));
        assert_sample(&read(clean.replace(' ', ", ")));
    }
    assert_sample(&read(lines("\"sx\",\"sz\",\"rx\",\"rz\",\"t\",\"err\"", |row| {
        row.map(|value| format!("\"{value}\"").replace('.', ",")).join(",")
    })));
}

#[test]
fn titles_empty_rows_and_further_columns() {
    let table = csv();
    assert_sample(&read(format!("Line 7, shot on 3 May\n,,,\n\n{table},,,,,\nEnd of survey\n")));
    assert_sample(&read(format!("Line 7\n\n{SGT}0\n")));
    assert_sample(&read(table.lines().map(|line| format!(",{line},\n")).collect::<String>()));
    assert_sample(&read(lines("note,t,rx,rz,sx,sz,err", |[sx, sz, rx, rz, t, err]| {
        format!("\"wet, \"\"soft\"\"\nground\",{t},{rx},{rz},{sx},{sz},{err}")
    })));
    assert_sample(&read(
        lines("line,sx,sz,rx,rz,t,err", |row| format!("A,{}", row.map(|value| value.to_string()).join(",")))
            + "Total,30,601.5,27.5,604,0.054,0.004\n",
    ));
    assert_sample(&read(table.replacen("\n10,", "\nsx,sz,rx,rz,t,err\n10,", 1)));
}

#[test]
fn names_and_units_in_headers() {
    let in_ms = |separator: &'static str| {
        move |[sx, sz, rx, rz, t, err]: [f64; 6]| {
            [sx, sz, rx, rz, t * 1e3, err * 1e3].map(|value| value.to_string()).join(separator)
        }
    };
    let headers = [
        ("Source X (m),Source Elevation (m),Receiver X (m),Receiver Elevation (m),Time (ms),Error (ms)", ","),
        ("shot_x;shot_z;geophone_x;geophone_z;traveltime_ms;sigma_ms", ";"),
        ("xs\tzs\txr\tzr\tFirst break [msec]\tstd", "\t"),
        ("# SourceX SourceZ RecX RecZ t/ms err/ms", " "),
        ("Source X (m) Source Z (m) Receiver X (m) Receiver Z (m) Time (ms) Error (ms)", " "),
        ("sx,sz,gx,gz,t,err\nm,m,m,m,ms,ms", ","),
    ];
    for (header, separator) in headers {
        assert_sample(&read(lines(header, in_ms(separator))));
    }
    assert_refused(lines("a,b,c,d,e,f", in_ms(",")), &["line 1", "--columns"]);
    assert_refused(lines("sx,sz,rx,rz,t (samples),err", in_ms(",")), &["samples"]);
    let named = try_read(lines("a,b,c,d,e,f", in_ms(",")), |options, _| {
        options.columns = ["sx", "sz", "rx", "rz", "t/ms", "err"].map(String::from).to_vec()
    });
    assert_sample(&named.unwrap());
}

#[test]
fn feet_from_a_header_or_a_flag() {
    let in_feet = |[sx, sz, rx, rz, t, err]: [f64; 6]| {
        format!("{},{t},{err}", [sx, sz, rx, rz].map(|metres| (metres / 0.3048).to_string()).join(","))
    };
    let picks = read(lines("sx (ft),sz (ft),rx (ft),rz (feet),t,err", in_feet));
    assert_sample(&picks);
    assert_remarks(&picks, &["ft"]);
    assert!((picks.frame().to_user([3.048, 0.0, 0.0])[0] - 10.0).abs() < 1e-12);
    assert_sample(
        &try_read(lines("sx,sz,rx,rz,t,err", in_feet), |options, _| options.length_unit = Some(LengthUnit::Ft))
            .unwrap(),
    );
}

#[test]
fn unstated_time_units_follow_the_apparent_velocity() {
    let scaled = |header: &str, factor: f64| {
        lines(header, |[sx, sz, rx, rz, t, err]| format!("{sx} {sz} {rx} {rz} {} {}", t * factor, err * factor))
    };
    let picks = read(scaled("sx sz rx rz t err", 1e3));
    assert_sample(&picks);
    assert_remarks(&picks, &["read as ms"]);
    assert_sample(&read(scaled("sx sz rx rz t err", 1e6)));

    // 0.12 m/ns is radar, and 120 m/s is a shear wave.
    let radar = scaled("sx sz rx rz t err", 6e3);
    assert_refused(&radar, &["--time-unit ms", "--time-unit ns"]);
    let settled = try_read(&radar, |options, _| options.time_unit = Some(TimeUnit::Ns)).unwrap();
    assert_sample_but(&settled, |[sx, sz, rx, rz, t, err]| [sx, sz, rx, rz, t * 6e-6, err * 6e-6]);
    assert_refused(scaled("sx sz rx rz t/s err", 1e3), &["--time-unit ms"]);
    assert_refused(scaled("sx sz rx rz t err", 1e-2), &["no ground", "--time-unit"]);
}

#[test]
fn thousands_are_never_guessed() {
    let far = |rows: &str| format!("sx;rx;time (ms)\n{rows}");
    assert_eq!(rows(&read(far("0;1,250.5;600\n0;2,500;900\n")))[1][2], 2500.0);
    assert_eq!(rows(&read(far("0;1.250,5;600\n0;2.500;900\n")))[1][2], 2500.0);
    assert_eq!(rows(&read(far("0;1 250,5;600\n")))[0][2], 1250.5);
    assert_refused(far("0;2,500;900\n"), &["line 2", "2,500", "--decimal"]);
    assert_eq!(
        rows(&try_read(far("0;2,500;900\n"), |options, _| options.decimal = Some(Decimal::Point)).unwrap())[0][2],
        2500.0
    );
}

#[test]
fn faulty_rows_name_their_line() {
    assert_refused(csv().replace("0.0083", "O.0083"), &["picks.txt", "line 3", "O.0083"]);
    assert_refused(csv().replace("0.0083", "0,0083"), &["line 3", "7 values"]);
    assert_refused(csv().replace(",0.0083,0.0005", ""), &["line 3", "4 values"]);
    assert_refused(csv().replace(",5,", ",,"), &["line 3", "missing"]);
    assert_refused(csv().replace(",5,", ",inf,"), &["line 3"]);
    assert_refused(csv().replace("sx,sz,rx,rz,t,err\n0,", "O,"), &["line 1"]);
    assert_refused(csv().replace("\n10,100,7.5", "\n#DIV/0!,100,7.5"), &["line 5", "#DIV/0!"]);
    assert_refused("", &["empty"]);
    assert_refused(b"PK\x03\x04\0\0", &["CSV"]);
    for missing in ["", "NaN", "#N/A", "-1"] {
        assert_eq!(read(csv().replace("0.0083", missing)).left_out_counts(), [(LeftOut::NotPicked, 1)]);
    }
}
