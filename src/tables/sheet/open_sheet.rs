//! The sheet that is being read, whose cells may come in any order.

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;

use super::grid::{GENERAL, Merge, Stored, StoredRow, Value};

#[derive(Default)]
pub struct OpenSheet {
    pub cells: Vec<Stored>,
    pub row_count: usize,
    pub hidden_rows: Vec<RangeInclusive<u32>>,
    pub struck_rows: HashSet<u32>,
    pub merges: Vec<Merge>,
    pub separated_cells: HashMap<u32, usize>,
    pub calculated_columns: HashSet<u32>,
}

impl OpenSheet {
    pub fn settle_doubts(&mut self) {
        self.cells.retain_mut(|cell| match cell.value {
            Value::Doubtful { is_zero, .. }
                if self.calculated_columns.contains(&cell.column.into()) =>
            {
                cell.value = Value::Number(0.0, GENERAL);
                is_zero
            }
            _ => true,
        });
    }

    /// A copy wins over what a merged cell covers, which nobody sees.
    pub fn sort(&mut self) {
        self.cells.sort_unstable_by_key(|cell| (cell.row, cell.column, !cell.is_copy));
        self.cells.dedup_by_key(|cell| (cell.row, cell.column));
    }

    pub fn rows(&mut self) -> Vec<StoredRow> {
        self.hidden_rows.sort_unstable_by_key(|rows| *rows.start());
        let mut start = 0;
        let row = |cells: &[Stored]| {
            let index = cells[0].row;
            let begun = self.hidden_rows.partition_point(|rows| *rows.start() <= index);
            start += cells.len();
            StoredRow {
                index,
                cells: start - cells.len()..start,
                is_hidden: self.hidden_rows[..begun]
                    .last()
                    .is_some_and(|rows| rows.contains(&index)),
                is_struck: self.struck_rows.contains(&index),
                separated_cells: self.separated_cells.get(&index).copied(),
            }
        };
        self.cells.chunk_by(|a, b| a.row == b.row).map(row).collect()
    }
}
