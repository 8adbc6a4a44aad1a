//! Figures, each with its mean and range over the recordings.

use std::fmt;

use crate::support::mean;

/// One effect's figures. It prints as Markdown.
pub struct Table {
    title: &'static str,
    pub rows: Vec<Row>,
}

pub struct Row {
    pub name: String,
    /// Each value, and what it was measured on.
    pub readings: Vec<(f32, String)>,
}

impl Table {
    pub fn new(title: &'static str) -> Self {
        Self { title, rows: Vec::new() }
    }

    /// Adds a reading to the row of that name, which is made if it is new.
    pub fn add(&mut self, name: &str, value: f32, recording: &str) {
        let reading = (value, recording.to_owned());
        match self.rows.iter_mut().find(|row| row.name == name) {
            Some(row) => row.readings.push(reading),
            None => self.rows.push(Row { name: name.to_owned(), readings: vec![reading] }),
        }
    }
}

impl Row {
    pub fn mean(&self) -> f32 {
        mean(&self.readings.iter().map(|reading| reading.0).collect::<Vec<_>>())
    }
}

impl fmt::Display for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "| {} | Mean | Least | Most | Least on | Most on |\n|---|--:|--:|--:|---|---|", self.title)?;
        self.rows.iter().try_for_each(|row| {
            let mut sorted = row.readings.clone();
            sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
            let ((least, least_on), (most, most_on)) = (&sorted[0], &sorted[sorted.len() - 1]);
            let (name, mean) = (&row.name, row.mean());
            write!(formatter, "\n| {name} | {mean:.2} | {least:.2} | {most:.2} | {least_on} | {most_on} |")
        })
    }
}
