//! The results as Markdown tables.

use crate::measure::{Cost, Row};
use crate::runner::Runner;
use crate::{NATIVE_COLUMN, VM_COLUMN};

const HEAD_WIDTH: usize = 28;
const CELL_WIDTH: usize = 15;

/// Each cell has a figure and its ratio over the native tier's. The last two rows give the
/// geometric mean of each column's ratios, over the native tier and over the interpreter.
pub fn print(runners: &[Runner], rows: &[Row], places: usize, figure: fn(&Cost) -> f64) {
    let print_row = |head: &str, cell: &dyn Fn(usize) -> String| {
        let cells: String =
            (0..runners.len()).map(|column| format!(" {:>CELL_WIDTH$} |", cell(column))).collect();
        println!("| {head:<HEAD_WIDTH$} |{cells}");
    };
    let ratio = |row: &Row, column: usize, base: usize| {
        figure(&row.costs[column]) / figure(&row.costs[base])
    };
    print_row("workload", &|column| runners[column].name.to_owned());
    print_row(&"-".repeat(HEAD_WIDTH), &|_| "-".repeat(CELL_WIDTH - 1) + ":");
    for row in rows {
        print_row(&row.name, &|column| {
            let own = figure(&row.costs[column]);
            match column {
                NATIVE_COLUMN => format!("{own:.places$}"),
                _ => format!("{own:.places$} ({:.2})", ratio(row, column, NATIVE_COLUMN)),
            }
        });
    }
    // A lone row has shown its ratios over the native tier already, and is no mean.
    let (label, bases) = match rows {
        [_] => ("ratio", &[VM_COLUMN][..]),
        _ => ("geometric mean", &[NATIVE_COLUMN, VM_COLUMN][..]),
    };
    for &base in bases {
        print_row(&format!("{label} over {}", runners[base].name), &|column| {
            let logarithms = rows.iter().map(|row| ratio(row, column, base).ln());
            format!("({:.2})", (logarithms.sum::<f64>() / rows.len() as f64).exp())
        });
    }
}
