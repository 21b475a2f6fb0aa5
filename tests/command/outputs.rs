//! Nothing is lost, text stays text, and exports are in the user's coordinates.

use crate::ground::{QUICK, folder, line, spread, table};
use crate::support::{Folder, assert_says};
use raytomo::{Outputs, Picks, Settings, Threads};
use raytomo_core::Progress;
use std::ops::ControlFlow;

fn listing(folder: &Folder, name: &str) -> Vec<(std::path::PathBuf, Vec<u8>)> {
    let paths = std::fs::read_dir(folder.path(name)).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> =
        paths.filter(|path| path.is_file()).map(|path| (path.clone(), std::fs::read(path).unwrap())).collect();
    files.sort();
    files
}

#[test]
fn a_failed_run_leaves_earlier_results_untouched() {
    let folder = folder();
    folder.succeeds(&format!("invert line.csv {QUICK} --out out"));
    let before = listing(&folder, "out");
    folder.write("bad.sgt", crate::sample::SGT.replace("0.0083", "soon"));
    folder.fails("invert bad.sgt --out out", 1, &["bad.sgt", "line 11", "\"soon\" is not a number"]);
    folder.fails("invert absent.sgt --out out", 1, &["absent.sgt"]);
    folder.fails("invert line.csv --out out --error -1", 2, &[]);
    folder.fails("invert line.csv --out out --regularizer wavy", 2, &["red-nlm"]);
    // This one fails only after the first files are written aside.
    std::fs::create_dir(folder.path("out/velocity.vtk")).unwrap();
    folder.fails(&format!("invert line.csv {QUICK} --depth 9 --export vtk --out out"), 1, &["velocity.vtk", "folder"]);
    assert!(listing(&folder, "out") == before);
}

#[test]
fn no_output_overwrites_an_input() {
    let folder = folder();
    folder.write("residuals.csv", line());
    folder.succeeds(&format!("invert line.csv {QUICK} --out out"));
    let before = [listing(&folder, "."), listing(&folder, "out")];
    #[cfg_attr(not(unix), expect(unused_mut))]
    let mut commands = vec![
        "invert residuals.csv --out .",
        "invert line.csv --start out/velocity.csv --out out",
        "invert --repeat out/summary.json --out out",
        "forward out/velocity.csv line.csv --out out/../line.csv",
        "forward out/velocity.csv line.csv --out out/velocity.csv",
        "convert line.csv --out new/../line.csv",
        "check line.csv --plot line.csv",
    ];
    #[cfg(unix)]
    {
        std::fs::create_dir(folder.path("links"))
            .and_then(|()| std::os::unix::fs::symlink("../line.csv", folder.path("links/a.csv")))
            .unwrap();
        commands.extend(["convert line.csv --out links/a.csv", "convert links/a.csv --out line.csv"]);
    }
    commands.into_iter().for_each(|command| folder.fails(command, 1, &["is an input"]));
    folder.fails("invert line.csv --out line.csv", 1, &["a folder is needed"]);
    assert!([listing(&folder, "."), listing(&folder, "out")] == before);
}

#[test]
fn a_failed_write_leaves_no_trace() {
    let folder = folder();
    let failing = |file: &mut dyn std::io::Write| file.write_all(b"half").and(Err(std::io::Error::other("disk full")));
    assert_says(
        &Outputs::default().write(folder.path("line.csv"), failing).unwrap_err().to_string(),
        &["line.csv", "disk full"],
    );
    assert!(listing(&folder, ".") == [(folder.path(".").join("line.csv"), line().into_bytes())]);
}

#[test]
fn a_stopped_run_saves_its_latest_model_as_unfinished() {
    let folder = folder();
    let picks = Picks::read(folder.path("line.csv")).unwrap();
    let mut stop = |_: &Progress<'_, f32>| ControlFlow::Break(());
    raytomo::invert_with(&picks, &Settings::default(), &Threads::new(Some(1)).unwrap(), &mut stop)
        .unwrap()
        .save(folder.path("out"))
        .unwrap();
    let summary = folder.json("out/summary.json");
    assert_eq!((&summary["finished"], &summary["stop_reason"]), (&false.into(), &"cancelled".into()));
    assert_says(&folder.read("out/report.html"), &["(unfinished)"]);
    folder.succeeds("forward out/velocity.csv line.csv --out times.csv");
}

#[test]
fn one_file_that_cannot_be_replaced_keeps_all_the_old_ones() {
    for blocked in ["c", "d"] {
        let (folder, mut outputs) = (Folder::new(), Outputs::default());
        folder.write("a", "old");
        let before = listing(&folder, ".");
        for name in ["a", "b", "c", "d"] {
            outputs.write(folder.path(name), |file| file.write_all(b"new")).unwrap();
        }
        // No system renames a file over a folder, so this stands for a file that Windows holds open.
        std::fs::create_dir(folder.path(blocked)).unwrap();
        let failure = outputs.commit().unwrap_err().to_string();
        assert_says(&failure, &[folder.path(blocked).to_str().unwrap(), "No file was changed"]);
        assert_eq!(listing(&folder, "."), before);
    }
}

#[cfg(windows)]
#[test]
fn a_table_that_a_spreadsheet_holds_open_keeps_all_the_old_results() {
    use std::os::windows::fs::OpenOptionsExt;
    const FILE_SHARE_READ: u32 = 1;
    let folder = folder();
    folder.succeeds(&format!("invert line.csv {QUICK} --out out"));
    let (before, again) = (listing(&folder, "out"), format!("invert line.csv {QUICK} --depth 9 --out out"));
    let held = std::fs::File::options().read(true).share_mode(FILE_SHARE_READ).open(folder.path("out/residuals.csv"));
    folder.fails(&again, 1, &["residuals.csv", "has it open", "No file was changed"]);
    assert!(listing(&folder, "out") == before);
    drop(held.unwrap());
    folder.succeeds(&again);
    assert_eq!(listing(&folder, "out").len(), before.len());
}

/// Starts a long inversion, runs `script` with its process as `$1` once it catches signals, and waits for it.
#[cfg(target_os = "linux")]
fn signalled(folder: &Folder, script: &str) -> std::process::ExitStatus {
    let mut run = folder.command("invert line.csv --cell 0.2 --quiet --out out");
    let mut run = run.stderr(std::process::Stdio::null()).spawn().unwrap();
    let catches_interrupt = |status: String| {
        let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
        u64::from_str_radix(mask.trim(), 16).unwrap() & 2 != 0
    };
    while !catches_interrupt(std::fs::read_to_string(format!("/proc/{}/status", run.id())).unwrap()) {
        assert!(run.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    std::process::Command::new("sh").args(["-c", script, "sh", &run.id().to_string()]).status().unwrap();
    run.wait().unwrap()
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_or_sigterm_saves_the_latest_model_even_where_it_comes_twice() {
    for signal in ["INT", "TERM"] {
        let folder = folder();
        let status = signalled(&folder, &format!("kill -{signal} $1; sleep 0.01; kill -{signal} $1"));
        assert_eq!(status.code(), Some(1), "{signal}");
        assert_eq!(folder.json("out/summary.json")["finished"], false);
        let model = folder.columns("out/velocity.csv");
        assert!(model["velocity"].iter().all(|velocity| (300.0..5000.0).contains(velocity)));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_later_ctrl_c_ends_a_run_that_hangs() {
    use std::os::unix::process::ExitStatusExt;
    let folder = folder();
    std::fs::create_dir(folder.path("out")).unwrap();
    // Nobody reads this pipe, so saving waits for ever.
    assert!(std::process::Command::new("mkfifo").arg(folder.path("out/velocity.csv")).status().unwrap().success());
    let script = "for press in 1 2 3 4 5 6; do kill -INT $1; sleep 0.4; done; kill -KILL $1";
    assert_eq!(signalled(&folder, script).signal(), Some(2));
}

#[cfg(unix)]
#[test]
fn names_and_headers_stay_text() {
    let folder = Folder::new();
    let name = "=1+1<script>alert('&')\".csv";
    folder.write(name, line().replace('\n', ",1\n").replacen(",1\n", ",@SUM(A1)</li><img src=x>\n", 1));
    folder.succeeds(&format!("invert {name} {QUICK} --export all --out out"));
    let page = folder.read("out/report.html");
    assert_says(&page, &["=1+1&lt;script&gt;alert(&#39;&amp;&#39;)&quot;.csv", "&lt;img src=x&gt;"]);
    assert_eq!((page.matches("<script").count(), page.matches("<img").count(), page.matches("://").count()), (1, 0, 0));
    assert_eq!(folder.json("out/summary.json")["files"][0]["path"], name);
    for table in ["velocity", "residuals", "covered", "rays"] {
        assert!(!folder.read(&format!("out/{table}.csv")).contains(['=', '@', '<', '"']));
    }
}

#[test]
fn exports_are_on_the_user_s_map_and_in_the_user_s_unit() {
    let (folder, feet) = (Folder::new(), |metres: f64| metres / 0.3048);
    let place = |[x, _]: [f64; 2]| format!("{},{},{}", 2e6 + feet(0.6 * x), 7e5 + feet(0.8 * x), feet(50.0));
    let survey = |geophones: &[[f64; 2]]| {
        table(&geophones.iter().copied().step_by(4).collect::<Vec<_>>(), geophones, "x (ft),y (ft),z (ft)", place)
    };
    folder.write("map.csv", survey(&spread(21)));
    folder.succeeds(&format!("invert map.csv {QUICK} --start 600..1800 --depth 20 --iterations 0 --export csv,rays --bedrock 840,9000 --out out"));
    let [covered, rays, bedrock] =
        ["covered", "rays", "bedrock"].map(|name| folder.columns(&format!("out/{name}.csv")));
    for table in [&covered, &rays, &bedrock] {
        let strays = |row: usize| {
            (table["x"][row] - 2e6 - 0.6 * table["distance"][row])
                .hypot(table["y"][row] - 7e5 - 0.8 * table["distance"][row])
        };
        assert!((0..table["x"].len()).all(|row| strays(row) < 1e-3));
    }
    assert_eq!(
        covered["x"].len(),
        folder.columns("out/velocity.csv")["coverage"].iter().filter(|&&length| length > 0.0).count()
    );
    // The longest ray is an arc about a point 10 m above the ground.
    let deepest = rays["z"].iter().copied().fold(f64::INFINITY, f64::min);
    assert!((deepest - feet(60.0 - 20.0_f64.hypot(10.0))).abs() < feet(0.3), "{deepest}");
    let (reached, unreached) = bedrock["depth"].split_at(bedrock["depth"].len() / 2);
    assert!((reached[reached.len() / 2] - feet(4.0)).abs() < 1e-3 && unreached.iter().all(|depth| depth.is_nan()));

    // Other picks on the same line start elsewhere, and must still land on the model's profile.
    folder.write("part.csv", survey(&spread(21)[12..]));
    folder.write(
        "out/velocity.csv",
        folder
            .read("out/velocity.csv")
            .lines()
            .filter(|line| !line.starts_with(['-', '0']))
            .collect::<Vec<_>>()
            .join("\n"),
    );
    folder.succeeds("forward out/velocity.csv part.csv --out times.csv");
    assert!(
        folder.columns("times.csv")["predicted"]
            .iter()
            .zip(&folder.columns("part.csv")["t"])
            .all(|(time, exact)| (time - exact).abs() < 4e-4)
    );
}
