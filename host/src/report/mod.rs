//! report.html: one page that needs no network.

use crate::pictures::{self, View};
use crate::plot::{Colours, Escaped, Figure};
use crate::{Inversion, Result};
use rayon::prelude::*;
use raytomo_core::Point;
use serde_json::Value;

/// A heading, a line under it, and a way to make the picture.
type Part<'a> = (&'static str, &'static str, Box<dyn Fn() -> Result<Figure> + Sync + 'a>);

pub fn page(inversion: &Inversion<'_>) -> Result<String> {
    let (picks, remarks) = (inversion.picks, inversion.remarks());
    let view = View::new(inversion).width(1100);
    let draw = |(heading, words, figure): &Part<'_>| part(heading, words, &figure()?);
    let pictures = parts(inversion, &view).par_iter().map(draw).collect::<Result<String>>()?;

    let name = if picks.name().is_empty() { "Traveltime tomography".to_owned() } else { picks.name() };
    let title = format!("{name}{}", if inversion.is_finished() { "" } else { " (unfinished)" });
    let survey = [("Survey", picks.to_string(), "")];
    let results = table(survey.into_iter().chain(inversion.results()));
    let (warnings, assumptions) = (list("warnings", &remarks.warnings), list("assumptions", &remarks.assumptions));
    let (choices, settings) = (table(inversion.choices()), settings(inversion));
    let body = format!(
        "{results}{warnings}{pictures}<h2>Settings</h2>\n{choices}{assumptions}\
         <details><summary>Every setting, in metres and seconds</summary>\n{settings}</details>\n"
    );
    Ok(document(&title, &body))
}

/// A picture under its heading and a line of HTML.
pub fn part(heading: &str, words: &str, figure: &Figure) -> Result<String> {
    Ok(format!("<h2>{heading}</h2>\n<p class=\"quiet\">{words}</p>\n{}\n", figure.svg()?))
}

/// A whole page, from its title in plain text and its body in HTML.
pub fn document(title: &str, body: &str) -> String {
    let (style, script, version) = (include_str!("report.css"), include_str!("report.js"), env!("CARGO_PKG_VERSION"));
    let title = Escaped(title);
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<h1>{title}</h1>
<p class="quiet">First-arrival tomography by raytomo {version}. Point at a picture to read its values.</p>
{body}<div id="tip" hidden></div>
<script>
{script}</script>
</body>
</html>
"#
    )
}

fn parts<'a>(inversion: &'a Inversion<'_>, view: &'a View<'_>) -> Vec<Part<'a>> {
    let model = inversion.model();
    let section = move |model| Ok(view.figure(view.velocity(model, "").into_iter().map(|panel| panel.contours())));
    let rays = move || {
        let rays: Vec<Vec<Point>> = inversion.some_rays()?.into_iter().map(|ray| view.scaled(ray)).collect();
        Ok(view.figure(view.velocity(model, "").into_iter().map(|panel| panel.rays(&rays))))
    };
    let coverage = move || {
        let lengths = model.coverage().unwrap_or_default();
        let most = lengths.iter().copied().fold(0.0, f64::max);
        let shown: Vec<f64> = lengths.iter().map(|&length| if length > 0.0 { length } else { f64::NAN }).collect();
        let panels = view.panels(&shown, "").into_iter();
        Ok(view.figure(panels.map(|panel| {
            panel.label("Ray length (m)").colours(Colours::Magma).log().range(1e-3 * most, most).blocky()
        })))
    };
    let curves = move || Ok(Figure::new(1, 1100).panel(pictures::fitted_traveltimes(inversion)));
    let residuals = move || Ok(pictures::residuals(inversion).into_iter().fold(Figure::new(2, 550), Figure::panel));
    let convergence = move || Ok(Figure::new(1, 550).panel(pictures::convergence(inversion)));

    let mut parts: Vec<Part<'a>> = vec![
        (
            "Velocity",
            "Faded where no ray passes, or where it is uncertain. Stars are shots, and triangles receivers.",
            Box::new(move || section(model)),
        ),
        ("Rays", "Paths through the final model; of a large survey, a sample.", Box::new(rays)),
        ("Coverage", "The length of ray at each node. Where it is white, the picks say nothing.", Box::new(coverage)),
        (
            "Observed and predicted times",
            "Points are picks, and lines the model's times. Each colour is a shot.",
            Box::new(curves),
        ),
        (
            "Residuals",
            "Observed less predicted. A pattern here is something that the model does not explain.",
            Box::new(residuals),
        ),
        (
            "Convergence",
            "The misfit after each iteration. Where the pick error is still to be estimated, it is measured in a provisional one.",
            Box::new(convergence),
        ),
    ];
    if let Some(smooth) = inversion.smooth_model() {
        let words = "The same picks as smooth ground. Trust most what both models show.";
        parts.insert(1, ("Smooth model", words, Box::new(move || section(smooth))));
    }
    if let Some(uncertainty) = inversion.uncertainty() {
        let words = "The true velocity lies within this percentage of the model's nine times in ten. Any lines are interfaces and the ends of their bands.";
        parts.insert(1, ("Uncertainty", words, Box::new(move || Ok(view.figure(view.uncertainty(uncertainty))))));
    }
    parts
}

pub fn table<'a>(rows: impl IntoIterator<Item = (&'a str, String, &'a str)>) -> String {
    let row = |(name, value, flag): (&str, String, &str)| {
        format!("<tr><th>{}</th><td>{}</td><td>{flag}</td></tr>\n", Escaped(name), Escaped(&value))
    };
    format!("<table>\n{}</table>\n", rows.into_iter().map(row).collect::<String>())
}

pub fn list(class: &str, items: &[String]) -> String {
    let items: String = items.iter().map(|item| format!("<li>{}</li>\n", Escaped(item))).collect();
    if items.is_empty() { items } else { format!("<ul class=\"{class}\">\n{items}</ul>\n") }
}

fn settings(inversion: &Inversion<'_>) -> String {
    let summary = inversion.summary(&[]);
    let groups = [&summary["settings"], &summary["recipe"]["read"]];
    let is_set =
        |(_, value): &(&String, &Value)| !value.is_null() && value.as_array().is_none_or(|list| !list.is_empty());
    let entries = groups.into_iter().filter_map(Value::as_object).flatten().filter(is_set);
    table(
        entries.map(|(key, value)| (key.as_str(), value.as_str().map_or_else(|| value.to_string(), str::to_owned), "")),
    )
}
