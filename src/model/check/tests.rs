//! Random plans are built to sit exactly on every limit. The checker must accept each, and must
//! name the right rule once the plan is taken the smallest step past one.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{BrokenRule, check};
use crate::model::*;

const NANOMETRE: Length = Length::from_nanometres(1);
const OVER_SLACK: f64 = 1.5 * KG_SLACK;
const COIL_THICKNESS: Length = Length::from_nanometres(2_000_000);
const ROLLED_THICKNESS: Length = Length::from_nanometres(1_500_000);
const TRIM: Length = Length::from_nanometres(6_350_000);

/// Widths in nanometres, each with its count of strips.
type StripsSketch = Vec<(i64, u32)>;

#[derive(Clone, Debug)]
struct CutSketch {
    compartments: Vec<StripsSketch>,
    direct: StripsSketch,
    remnant: i64,
    count: u32,
    portion: Portion,
    sections: u32,
    weight_kg: f64,
}

/// A valid plan. Cut `n` runs on coil `n` and line `n`, and no order is in two places.
#[derive(Clone, Debug)]
struct Case {
    problem: Problem,
    cuts: Vec<Cut>,
    /// The cut to break.
    target: usize,
}

fn cases() -> impl Strategy<Value = Case> {
    let strips = |least| vec((5_000_000..150_000_000_i64, 1..4_u32), least..4);
    let portion = prop_oneof![
        Just(Portion::Whole),
        Just(Portion::Half),
        (500.0..1_500.0).prop_map(Portion::Part)
    ];
    let run = (1..5_u32, portion, 1..4_u32, 2_000.0..25_000.0);
    let sketch = (vec(strips(2), 1..4), strips(1), 2..300_000_000_i64, run).prop_map(
        |(compartments, direct, remnant, (count, portion, sections, weight_kg))| CutSketch {
            compartments,
            direct,
            remnant,
            count,
            portion,
            sections,
            weight_kg,
        },
    );
    (vec(sketch, 1..4), 0..400_000_000_i64, 0..3_usize).prop_map(|(sketches, min_width, target)| {
        let mut case =
            Case { problem: Problem::default(), cuts: Vec::new(), target: target % sketches.len() };
        let min_width = Length::from_nanometres(min_width);
        sketches.iter().for_each(|sketch| case.add_cut(sketch, min_width));
        case.fit_plant(min_width);
        case
    })
}

impl Case {
    fn add_cut(&mut self, sketch: &CutSketch, min_width: Length) {
        let compartment = |strips: &StripsSketch| {
            let strips = self.add_orders(strips, ROLLED_THICKNESS);
            Compartment { width: (self.problem.width_of(&strips) + TRIM).max(min_width), strips }
        };
        let compartments: Vec<_> = sketch.compartments.iter().map(compartment).collect();
        let strips = self.add_orders(&sketch.direct, COIL_THICKNESS);
        let CutSketch { count, portion, sections, .. } = *sketch;
        let remnant = Length::from_nanometres(sketch.remnant);
        let cut = Cut {
            coil: self.cuts.len(),
            line: self.cuts.len(),
            count,
            portion,
            sections,
            compartments,
            strips,
            remnant,
        };
        let inside: Length = cut.compartments.iter().map(|compartment| compartment.width).sum();
        let coil = Coil {
            id: format!("C{}", cut.coil),
            width: inside + self.problem.width_of(&cut.strips) + remnant + TRIM,
            weight_kg: sketch.weight_kg,
            quantity: if portion == Portion::Half { count.div_ceil(2) } else { count },
            thickness: COIL_THICKNESS,
            grade: "DC01".to_owned(),
            cost_per_kg: 1.0,
            use_cost: 0.0,
            splittable: portion != Portion::Whole,
            edge_trim: Some(TRIM),
            max_pieces: Some(cut.compartments.len() as u32 + strip_count(&cut.strips) + 1),
            tags: [("site".to_owned(), "North".to_owned())].into(),
            owner: "Acme".to_owned(),
        };
        let run_kg = match portion {
            Portion::Whole => sketch.weight_kg,
            Portion::Half => sketch.weight_kg / 2.0,
            Portion::Part(kg) => kg,
        };
        self.problem.plant.lines.push(line_at_its_limits(&self.problem, &cut, &coil, run_kg));
        for strips in cut.all_strips() {
            let order = &mut self.problem.orders[strips.order];
            let strip_kg = run_kg * (order.width.mm() / coil.width.mm());
            order.max_weight_kg = strip_kg * f64::from(strips.count * count);
            order.min_strip_weight_kg = strip_kg / f64::from(sections);
            order.max_strip_weight_kg = order.min_strip_weight_kg;
        }
        self.problem.coils.push(coil);
        self.cuts.push(cut);
    }

    fn add_orders(&mut self, sketch: &StripsSketch, thickness: Length) -> Vec<Strips> {
        let orders = &mut self.problem.orders;
        let add = |&(width, count): &(i64, u32)| {
            orders.push(Order {
                id: format!("O{}", orders.len()),
                width: Length::from_nanometres(width),
                thickness: Some(thickness),
                min_thickness: thickness,
                max_thickness: thickness,
                grades: vec!["DC03".to_owned(), "DC01".to_owned()],
                accepts: vec![rule("site", "North"), rule("hold", "")],
                customer: "Acme".to_owned(),
                ..Order::default()
            });
            Strips { order: orders.len() - 1, count }
        };
        sketch.iter().map(add).collect()
    }

    fn fit_plant(&mut self, min_width: Length) {
        let compartments = || self.cuts.iter().flat_map(|cut| &cut.compartments);
        let rolled = Route {
            min_width,
            max_width: compartments().map(|compartment| compartment.width).max().unwrap(),
            edge_trim: TRIM,
            max_strips: compartments().map(|compartment| strip_count(&compartment.strips)).max(),
            cost: 0.0,
        };
        let narrowest_remnant = self.cuts.iter().map(|cut| cut.remnant).min().unwrap();
        let parts = || {
            self.cuts.iter().filter_map(|cut| match cut.portion {
                Portion::Part(kg) => Some((kg, self.problem.coils[cut.coil].weight_kg - kg)),
                _ => None,
            })
        };
        self.problem.plant = Plant {
            lines: self.problem.plant.lines.split_off(1),
            part_runs: Some(PartRuns {
                min_run_kg: parts().map(|(kg, _)| kg).fold(f64::INFINITY, f64::min),
                min_rest_kg: parts().map(|(_, rest_kg)| rest_kg).fold(f64::INFINITY, f64::min),
            }),
            rolled: Some(rolled),
            max_reduction: 0.25,
            max_sections: self.cuts.iter().map(|cut| cut.sections).max().unwrap(),
            remnant: Some(RemnantRule {
                min_width: narrowest_remnant,
                value_share: 0.5,
                cost: 0.0,
            }),
            ..Plant::default()
        };
    }

    fn cut(&mut self) -> &mut Cut {
        &mut self.cuts[self.target]
    }

    fn coil(&mut self) -> &mut Coil {
        &mut self.problem.coils[self.target]
    }

    fn line(&mut self) -> &mut Line {
        &mut self.problem.plant.lines[self.target]
    }

    /// Makes the cut a part run of 1,000 kg, with these margins to the plant's limits.
    fn run_part(&mut self, above_least_kg: f64, below_most_kg: f64) {
        (self.cut().portion, self.coil().splittable) = (Portion::Part(1_000.0), true);
        let min_rest_kg = self.coil().weight_kg - 1_000.0 - below_most_kg;
        self.problem.plant.part_runs =
            Some(PartRuns { min_run_kg: 1_000.0 - above_least_kg, min_rest_kg });
    }

    fn mill(&mut self) -> &mut Route {
        self.problem.plant.rolled.as_mut().unwrap()
    }

    fn direct_order(&mut self) -> &mut Order {
        &mut self.problem.orders[self.cuts[self.target].strips[0].order]
    }

    fn rolled_order(&mut self) -> &mut Order {
        &mut self.problem.orders[self.cuts[self.target].compartments[0].strips[1].order]
    }

    fn broken_rules(&self) -> Vec<BrokenRule> {
        let violations = check(&self.problem, &self.cuts).err().unwrap_or_default();
        violations.into_iter().map(|violation| violation.rule).collect()
    }
}

fn line_at_its_limits(problem: &Problem, cut: &Cut, coil: &Coil, run_kg: f64) -> Line {
    let direct = cut.strips.iter().map(|strips| problem.orders[strips.order].width);
    let widths: BTreeSet<_> =
        cut.compartments.iter().map(|piece| piece.width).chain(direct).collect();
    Line {
        id: format!("L{}", cut.line),
        accepts: vec![rule("site", "North")],
        min_coil_width: coil.width,
        max_coil_width: coil.width,
        max_coil_weight_kg: coil.weight_kg,
        bands: vec![ThicknessBand { up_to: COIL_THICKNESS, edge_trim: None, max_pieces: None }],
        max_kg_per_mm: run_kg / f64::from(cut.sections) / coil.width.mm(),
        max_widths: Some(widths.len() as u32),
        max_trim: Some(TRIM),
        max_trim_share: Some(TRIM.mm() / coil.width.mm()),
        ..Line::default()
    }
}

fn rule(tag: &str, value: &str) -> TagRule {
    TagRule { tag: tag.to_owned(), values: [value.to_owned()].into() }
}

fn strip_count(strips: &[Strips]) -> u32 {
    strips.iter().map(|strips| strips.count).sum()
}

fn shift(length: &mut Length, nanometres: i64) {
    *length = *length + Length::from_nanometres(nanometres);
}

fn seeded() -> ProptestConfig {
    ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(2003),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn accepts_a_plan_that_sits_on_every_limit(case in cases()) {
        prop_assert_eq!(case.broken_rules(), []);
    }

    #[test]
    fn accounts_for_all_of_the_steel(case in cases()) {
        let figures = check(&case.problem, &case.cuts).unwrap();
        let strips_kg: f64 = figures.orders.iter().map(|order| order.made_kg).sum();
        prop_assert!((strips_kg + figures.remnant_kg + figures.scrap_kg - figures.used_kg).abs() < 1e-6);
    }

    #[test]
    fn accounts_for_all_of_the_coils_that_are_opened(case in cases()) {
        let figures = check(&case.problem, &case.cuts).unwrap();
        let coils = case.problem.coils.iter().enumerate();
        let opened_kg: f64 = coils.map(|(at, coil)| figures.opened(at) as f64 * coil.weight_kg).sum();
        prop_assert!((figures.used_kg + figures.all_rewound_kg() - opened_kg).abs() < 1e-6);
    }

    #[test]
    fn takes_the_limits_of_the_coil_then_the_band_then_the_line(mut case in cases()) {
        let (trim, pieces) = (case.coil().edge_trim, case.coil().max_pieces);
        let band = |up_to, edge_trim, max_pieces| ThicknessBand { up_to, edge_trim, max_pieces };
        let strict = |up_to| band(up_to, Some(TRIM * 2), Some(1));
        case.line().bands = vec![strict(COIL_THICKNESS)];
        prop_assert_eq!(case.broken_rules(), []);

        (case.coil().edge_trim, case.coil().max_pieces) = (None, None);
        prop_assert_ne!(case.broken_rules(), []);
        (case.line().edge_trim, case.line().max_pieces) = (TRIM * 2, Some(1));
        case.line().bands = vec![
            strict(COIL_THICKNESS - NANOMETRE),
            band(COIL_THICKNESS, trim, pieces),
            strict(COIL_THICKNESS + NANOMETRE),
        ];
        prop_assert_eq!(case.broken_rules(), []);
    }

    #[test]
    fn puts_shortage_at_a_higher_priority_first(mut case in cases()) {
        let order = |priority, min_weight_kg| Order { priority, min_weight_kg, ..Order::default() };
        let mut figures = |high_kg, low_kg| {
            case.problem.orders.extend([order(-1, low_kg), order(1, high_kg)]);
            let figures = Figures::of(&case.problem, &case.cuts);
            case.problem.orders.truncate(case.problem.orders.len() - 2);
            figures
        };
        let (better, worse) = (figures(1.0, 900.0), figures(2.0, 0.0));
        prop_assert_eq!(&better.firm_shortage_by_priority, &[1.0, 0.0, 900.0]);
        prop_assert!(better.beats(&worse) && !worse.beats(&better));
    }

    #[test]
    fn blames_the_cut_that_is_at_fault(mut case in cases()) {
        case.coil().grade = "S235".to_owned();
        let violations = check(&case.problem, &case.cuts).unwrap_err();
        prop_assert!(violations.iter().all(|violation| violation.cut == Some(case.target)));
    }
}

/// Makes a property test of each `name: rule = change`.
macro_rules! refuses {
    ($($name:ident: $rule:ident = $change:expr;)*) => {
        proptest! {
            #![proptest_config(seeded())]
            $(
                #[test]
                fn $name(mut case in cases()) {
                    let change: fn(&mut Case) = $change;
                    change(&mut case);
                    let broken = case.broken_rules();
                    let is_named = broken.iter().any(|rule| matches!(rule, BrokenRule::$rule { .. }));
                    prop_assert!(is_named, "the checker found {:?}", broken);
                }
            )*
        }
    };
}

refuses! {
    refuses_a_cut_that_never_runs: NoRuns = |case| case.cut().count = 0;
    refuses_a_cut_without_strips: NoStrips = |case| {
        case.cut().compartments.clear();
        case.cut().strips.clear();
    };
    refuses_a_count_of_no_strips: ZeroStripCount = |case| case.cut().strips[0].count = 0;
    refuses_half_of_a_coil_that_cannot_be_split: NotSplittable = |case| {
        case.cut().portion = Portion::Half;
        case.coil().splittable = false;
    };
    refuses_part_of_a_coil_that_cannot_be_split: NotSplittable = |case| {
        case.run_part(0.0, 0.0);
        case.coil().splittable = false;
    };
    refuses_a_part_where_none_is_run: NoPartRuns = |case| {
        case.run_part(0.0, 0.0);
        case.problem.plant.part_runs = None;
    };
    refuses_a_light_part: PartTooLight = |case| case.run_part(-OVER_SLACK, 0.0);
    refuses_a_light_rest: RestTooLight = |case| case.run_part(0.0, -OVER_SLACK);
    refuses_to_cut_the_rest_of_a_part: OutOfStock = |case| {
        case.run_part(0.0, 0.0);
        case.coil().quantity = case.cut().count;
        let rest = Cut { count: 1, portion: Portion::Half, ..case.cut().clone() };
        case.cuts.push(rest);
    };
    refuses_a_coil_too_narrow_for_the_line: LineRefuses = |case| shift(&mut case.line().min_coil_width, 1);
    refuses_a_coil_too_wide_for_the_line: LineRefuses = |case| shift(&mut case.line().max_coil_width, -1);
    refuses_a_coil_too_heavy_for_the_line: LineRefuses = |case| case.line().max_coil_weight_kg -= OVER_SLACK;
    refuses_a_coil_above_the_last_band: LineRefuses = |case| shift(&mut case.line().bands[0].up_to, -1);
    refuses_a_coil_without_the_tags_of_the_line: LineRefuses = |case| case.line().accepts.push(rule("bay", "4"));
    refuses_a_section_too_big_for_the_recoiler: Recoiler = |case| {
        case.line().max_kg_per_mm -= OVER_SLACK / case.coil().width.mm();
    };
    refuses_one_width_too_many: TooManyWidths = |case| *case.line().max_widths.as_mut().unwrap() -= 1;
    refuses_one_nanometre_too_much_trim: TooMuchTrim = |case| case.line().max_trim = Some(TRIM - NANOMETRE);
    refuses_too_large_a_share_of_trim: TooMuchTrim = |case| {
        case.line().max_trim_share = Some((TRIM - NANOMETRE).mm() / case.coil().width.mm());
    };
    refuses_to_scrap_what_only_a_remnant_may_take: TooMuchTrim = |case| case.cut().remnant = Length::ZERO;
    refuses_another_tag_value: Tag = |case| case.rolled_order().accepts[0] = rule("site", "north");
    refuses_a_tag_that_must_be_missing: Tag = |case| case.coil().tags.extend([("hold".into(), "yes".into())]);
    refuses_the_steel_of_another_customer: Owner = |case| case.direct_order().customer.clear();
    refuses_a_thick_coil_for_an_order_with_only_a_range: Thickness = |case| case.rolled_order().thickness = None;
    refuses_one_section_too_many: Sections = |case| case.cut().sections = case.problem.plant.max_sections + 1;
    refuses_another_grade: Grade = |case| case.rolled_order().grades = vec!["dc01".to_owned()];
    refuses_a_coil_thinner_than_the_order: Thickness = |case| {
        case.direct_order().min_thickness = COIL_THICKNESS + NANOMETRE;
    };
    refuses_too_large_a_reduction: Thickness = |case| {
        case.rolled_order().thickness = Some(ROLLED_THICKNESS - NANOMETRE);
    };
    refuses_rolling_without_a_mill: Thickness = |case| case.problem.plant.rolled = None;
    refuses_a_light_strip: StripWeight = |case| case.direct_order().min_strip_weight_kg += OVER_SLACK;
    refuses_a_heavy_strip: StripWeight = |case| case.rolled_order().max_strip_weight_kg -= OVER_SLACK;
    refuses_a_rolled_strip_cut_directly: NeedsCompartment = |case| {
        case.direct_order().thickness = Some(ROLLED_THICKNESS);
case.direct_order().max_thickness = COIL_THICKNESS - NANOMETRE;
    };
    refuses_a_direct_strip_that_has_a_route: NeedsCompartment = |case| {
        case.problem.plant.unrolled = case.problem.plant.rolled;
    };
    refuses_a_compartment_without_a_route: NoRoute = |case| case.coil().thickness = ROLLED_THICKNESS;
    refuses_an_empty_compartment: EmptyCompartment = |case| case.cut().compartments[0].strips.clear();
    refuses_two_groups_in_a_compartment: MixedGroups = |case| case.rolled_order().group = "oiled".to_owned();
    refuses_two_thicknesses_in_a_compartment: MixedGroups = |case| {
        case.rolled_order().thickness = Some(ROLLED_THICKNESS + NANOMETRE);
    };
    refuses_an_understated_compartment: CompartmentWidth = |case| shift(&mut case.cut().compartments[0].width, -1);
    refuses_an_overstated_compartment: CompartmentWidth = |case| shift(&mut case.cut().compartments[0].width, 1);
    refuses_a_compartment_without_its_padding: CompartmentWidth = |case| {
        case.mill().min_width = case.cut().compartments[0].width + NANOMETRE;
    };
    refuses_a_compartment_too_wide_for_the_mill: CompartmentTooWide = |case| shift(&mut case.mill().max_width, -1);
    refuses_one_strip_too_many: TooManyStrips = |case| *case.mill().max_strips.as_mut().unwrap() -= 1;
    refuses_a_cut_one_nanometre_too_wide: Overfilled = |case| {
        let remnant = std::mem::take(&mut case.cut().remnant);
        shift(case.coil().edge_trim.as_mut().unwrap(), remnant.nanometres() + 1);
    };
    refuses_an_absurd_count_of_strips: Overfilled = |case| case.cut().strips[0].count = u32::MAX;
    refuses_one_piece_too_many: TooManyPieces = |case| *case.coil().max_pieces.as_mut().unwrap() -= 1;
    refuses_a_remnant_where_none_is_kept: NoRemnants = |case| case.problem.plant.remnant = None;
    refuses_a_remnant_that_leaves_some_over: PartialRemnant = |case| shift(&mut case.cut().remnant, -1);
    refuses_a_remnant_wider_than_the_leftover: PartialRemnant = |case| shift(&mut case.cut().remnant, 1);
    refuses_a_narrow_remnant: RemnantTooNarrow = |case| {
        shift(&mut case.problem.plant.remnant.as_mut().unwrap().min_width, 1);
    };
    refuses_one_coil_more_than_is_in_stock: OutOfStock = |case| case.coil().quantity -= 1;
    refuses_cuts_that_exceed_the_stock_together: OutOfStock = |case| {
        let again = Cut { count: 2, ..case.cut().clone() };
        case.cuts.push(again);
    };
    refuses_more_than_an_order_takes: OverMaximum = |case| case.rolled_order().max_weight_kg -= OVER_SLACK;
}
