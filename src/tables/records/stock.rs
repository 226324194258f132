//! Holds a stock list's weights against its counts and its widths.

use super::Places;
use crate::tables::faults::FileFaults;
use crate::wire::proto::Coil;

const TOTAL_WORDS: &str = "total gesamt gesamtgewicht totale";
/// From a few turns of strip to several times what any mill winds.
const LIKELY_KG_PER_MM: std::ops::RangeInclusive<f64> = 0.05..=100.0;
const KG_PER_LB: f64 = 0.453_592_37;

pub fn settle(
    coils: &mut [Coil],
    places: &Places,
    notes: &mut Vec<String>,
) -> Result<(), FileFaults> {
    refuse_weights_as_counts(coils, places)?;
    let own = [share_total_weights(coils, places), note_on_unlikely_weights(coils, places)];
    notes.extend(own.into_iter().flatten().map(|note| format!("{}: {note}", places.name)));
    Ok(())
}

/// An ERP that keeps its stock by weight repeats each coil's weight as its quantity.
fn refuse_weights_as_counts(coils: &[Coil], places: &Places) -> Result<(), FileFaults> {
    let Some(source) = places.layout.source("quantity").filter(|it| !it.is_asked_for) else {
        return Ok(());
    };
    let repeats_weight = |coil: &Coil| {
        let count = f64::from(coil.quantity());
        [count, count * KG_PER_LB].iter().any(|kg| (kg - coil.weight_kg).abs() <= 0.01 * kg)
    };
    // 1,000 coils of 1,000 kg may be a way to say that there is no end of them.
    let is_weighed = |coil: &Coil| !coil.quantity().is_multiple_of(1000) && coil.quantity() > 100;
    if !coils.iter().all(repeats_weight) || !coils.iter().any(is_weighed) {
        return Ok(());
    }
    Err(FileFaults::of(
        &format!("{}, row {}, {}", places.name, places.row_numbers[0], source.name()),
        format!(
            "{} repeats the weight, as in every row, and is no likely number of coils; drop it with \
             --coils-column \"{}=ignore\"",
            coils[0].quantity(),
            source.headings[0].text
        ),
    ))
}

/// A "Total weight" beside a count is that of all the row's coils.
fn share_total_weights(coils: &mut [Coil], places: &Places) -> Option<String> {
    let weight = places.layout.source("weight_kg")?.headings.first()?;
    if !weight.has_word(TOTAL_WORDS) || coils.iter().all(|coil| coil.quantity() <= 1) {
        return None;
    }
    for coil in coils {
        coil.weight_kg /= f64::from(coil.quantity().max(1));
    }
    Some(format!("{} was shared equally among each row's coils", weight.name()))
}

/// Catches tonnes or inches under a heading that does not say so, and 12.500 among decimal points.
fn note_on_unlikely_weights(coils: &[Coil], places: &Places) -> Option<String> {
    // A program that writes the contract's own names knows its units.
    places.layout.source("weight_kg").filter(|source| !source.has_own_name())?;
    let is_unlikely = |coil: &Coil| {
        coil.weight_kg > 0.0
            && coil.width_mm > 0.0
            && !LIKELY_KG_PER_MM.contains(&(coil.weight_kg / coil.width_mm))
    };
    let (coil, row) = coils.iter().zip(&places.row_numbers).find(|(coil, _)| is_unlikely(coil))?;
    Some(format!(
        "row {row} was read as {} kg at {} mm wide, which is no likely coil; check the units and \
         the decimal mark",
        coil.weight_kg, coil.width_mm
    ))
}
