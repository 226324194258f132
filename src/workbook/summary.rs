//! The first sheet: what to look at, and the plan's figures.

use rust_xlsxwriter::{Format, FormatAlign, FormatBorder, Worksheet, XlsxError};

use super::sheet::{self, SOFT, cell_text};
use crate::report::Report;
use crate::report::list::{Cell, Column};

const COLUMN_WIDTHS: [f64; 3] = [44.0, 16.0, 44.0];
/// Spreadsheet programs do not fit the height of a merged cell to its text.
const CHARACTERS_PER_LINE: usize = 100;
const POINTS_PER_LINE: f64 = 15.0;
const MOST_LINES: usize = 25;

struct Summary<'a> {
    report: &'a Report<'a>,
    sheet: Worksheet,
    row: u32,
}

pub fn write(report: &Report) -> Result<Worksheet, XlsxError> {
    let mut page = Summary { report, sheet: sheet::printable_sheet("Summary")?, row: 0 };
    for (width, at) in COLUMN_WIDTHS.into_iter().zip(0..) {
        page.sheet.set_column_width(at, width)?;
    }
    page.sheet.set_screen_gridlines(false);
    let bold = Format::new().set_bold();
    let title = format!("Cutting plan {}", report.result.request_id);
    page.sentence(&title, bold.clone().set_font_size(12))?;
    page.sentence(
        &format!("Written {}. {}", report.date, report.search()),
        Format::new().set_font_color(SOFT),
    )?;
    page.sentence(&report.verdict(), bold)?;
    page.sentences("What to look at", report.look_at())?;
    page.key_figures()?;
    page.sentences("More searching", report.outlook())?;
    page.sentences("Changes to the earlier plan", report.change_tally())?;

    page.heading("Where the steel went")?;
    for (part, kg) in report.steel().into_iter().chain([("Steel cut", report.totals.used_kg)]) {
        page.figure(Column::weight(part), kg)?;
    }
    page.heading("What it costs")?;
    for (term, amount) in report.cost_terms().chain([("Total", report.cost.total)]) {
        page.figure(Column::money(term), amount)?;
    }
    page.sentences("Warnings and notes", report.result.warnings.iter().map(ToString::to_string))?;
    Ok(page.sheet)
}

impl Summary<'_> {
    fn key_figures(&mut self) -> Result<(), XlsxError> {
        let report = self.report;
        let (met, due) = report.orders_met();
        self.heading("Key figures")?;
        if let Some(share) = report.yield_share() {
            self.share("Yield", share)?;
        }
        self.figure(Column::count("Orders met"), met)?;
        self.figure(Column::count("Orders due"), due)?;
        self.figure(Column::count("Setups"), report.totals.setups)?;
        self.figure(Column::count("Knife moves"), report.schedule.knife_moves())?;
        self.figure(Column::count("Cuts"), report.cuts.len())?;
        self.figure(Column::count("Coils opened"), report.figures.all_opened())?;
        let back_kg = report.figures.all_rewound_kg() + report.figures.remnant_kg;
        self.figure(Column::weight("Back to stock"), back_kg)?;
        self.figure(Column::money("Cost"), report.cost.total)?;
        if let Some((saving, share)) = report.max_saving() {
            self.figure(Column::money("Proven lower bound"), report.plan.lower_bound)?;
            self.figure(Column::money("More searching could save at most"), saving)?;
            if let Some(share) = share {
                self.share("That, as a share of the steel's price", share)?;
            }
        }
        Ok(())
    }

    fn heading(&mut self, text: &str) -> Result<(), XlsxError> {
        self.row += 1;
        self.sentence(text, Format::new().set_bold().set_border_bottom(FormatBorder::Thin))
    }

    fn sentences(
        &mut self,
        title: &str,
        all: impl IntoIterator<Item = String>,
    ) -> Result<(), XlsxError> {
        for (place, sentence) in all.into_iter().enumerate() {
            if place == 0 {
                self.heading(title)?;
            }
            self.sentence(&sentence, Format::new())?;
        }
        Ok(())
    }

    fn sentence(&mut self, text: &str, format: Format) -> Result<(), XlsxError> {
        let (text, last) = (cell_text(text), COLUMN_WIDTHS.len() as u16 - 1);
        let format = format.set_text_wrap().set_align(FormatAlign::Top);
        self.sheet.merge_range(self.row, 0, self.row, last, &text, &format)?;
        let lines = text.chars().count().div_ceil(CHARACTERS_PER_LINE).clamp(1, MOST_LINES);
        self.sheet.set_row_height(self.row, 1.0 + POINTS_PER_LINE * lines as f64)?;
        self.row += 1;
        Ok(())
    }

    fn figure(&mut self, label: Column, value: impl Into<Cell>) -> Result<(), XlsxError> {
        let (report, content) = (self.report, label.content);
        let format = sheet::format(content, report.units);
        sheet::put(
            &mut self.sheet,
            (self.row, 1),
            report.units,
            (&value.into(), content),
            &format,
        )?;
        self.label(&label.heading(report.units))
    }

    fn share(&mut self, label: &str, share: f64) -> Result<(), XlsxError> {
        let format = Format::new().set_num_format("0.00%");
        self.sheet.write_number_with_format(self.row, 1, share, &format)?;
        self.label(label)
    }

    fn label(&mut self, text: &str) -> Result<(), XlsxError> {
        self.sheet.write_string(self.row, 0, text)?;
        self.row += 1;
        Ok(())
    }
}
