//! Lookups that let an edit choose well at once.

use std::cell::OnceCell;

use itertools::Itertools;
use rand::{RngExt, SeedableRng};

use super::campaign::DIRECT;
use crate::solver::instance::Instance;
use crate::solver::search::Random;
use crate::solver::search::settings::anneal::MOST_BUNDLES;

const UNSUITED: u16 = u16::MAX;

pub struct Catalogue<'a> {
    instance: &'a Instance,
    /// By order, in nanometres.
    pub widths: Vec<i64>,
    /// By material and order.
    groups: Vec<Vec<u16>>,
    /// By material, for each group and then for the direct strips.
    bundles: Vec<Vec<OnceCell<Vec<Bundle>>>>,
    /// Lists of the feeds that are of one material, line and width, and the list of each feed.
    kin: Vec<Vec<usize>>,
    kin_of: Vec<usize>,
}

/// Up to three strips of one group.
#[derive(Clone, Copy)]
pub struct Bundle {
    /// In nanometres.
    pub width: i64,
    count: u16,
    orders: [u16; 3],
}

impl Bundle {
    /// Rising.
    pub fn orders(&self) -> &[u16] {
        &self.orders[..usize::from(self.count)]
    }
}

impl<'a> Catalogue<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let groups = instance.materials.iter().map(|material| {
            let mut groups = vec![UNSUITED; instance.demands.len()];
            for (order, group) in material.orders() {
                groups[order] = group.map_or(DIRECT, |group| group as u16);
            }
            groups
        });
        let key = |&feed: &usize| {
            let feed = &instance.feeds[feed];
            (feed.material, feed.line, feed.limits.usable_width)
        };
        let feeds = (0..instance.feeds.len()).sorted_by_key(key).collect_vec();
        let kin = feeds.chunk_by(|a, b| key(a) == key(b)).map(<[usize]>::to_vec).collect_vec();
        let mut kin_of = vec![0; feeds.len()];
        for (list, feeds) in kin.iter().enumerate() {
            feeds.iter().for_each(|&feed| kin_of[feed] = list);
        }
        Self {
            instance,
            widths: instance.demands.iter().map(|demand| demand.width.nanometres()).collect(),
            groups: groups.collect(),
            bundles: instance
                .materials
                .iter()
                .map(|it| vec![OnceCell::new(); it.groups.len() + 1])
                .collect(),
            kin,
            kin_of,
        }
    }

    pub fn width(&self, order: u16) -> i64 {
        self.widths[usize::from(order)]
    }

    /// The group in which a material makes an order, if it does.
    pub fn group(&self, material: usize, order: u16) -> Option<u16> {
        Some(self.groups[material][usize::from(order)]).filter(|&group| group != UNSUITED)
    }

    pub fn orders(&self, material: usize, group: u16) -> &'a [usize] {
        self.instance.materials[material].orders_in((group != DIRECT).then_some(group.into()))
    }

    /// The feeds that can run the same layouts, this one included.
    pub fn kin(&self, feed: usize) -> &[usize] {
        &self.kin[self.kin_of[feed]]
    }

    /// The narrowest first, which is the empty one. Where there are many, these are a sample.
    pub fn bundles(&self, material: usize, group: u16) -> &[Bundle] {
        let lists = &self.bundles[material];
        lists[usize::from(group).min(lists.len() - 1)]
            .get_or_init(|| self.list_bundles(self.orders(material, group)))
    }

    fn list_bundles(&self, orders: &[usize]) -> Vec<Bundle> {
        let bundle = |places: &mut [usize]| {
            places.sort_unstable();
            let mut bundle = Bundle { width: 0, count: places.len() as u16, orders: [0; 3] };
            for (held, &place) in bundle.orders.iter_mut().zip(&*places) {
                (*held, bundle.width) =
                    (orders[place] as u16, bundle.width + self.widths[orders[place]]);
            }
            bundle
        };
        let (count, mut bundles) = (orders.len(), vec![bundle(&mut [])]);
        let pairs = || (0..count).flat_map(|a| (a..count).map(move |b| [a, b]));
        bundles.extend((0..count).map(|place| bundle(&mut [place])));
        if count.pow(2) / 2 <= MOST_BUNDLES {
            bundles.extend(pairs().map(|mut pair| bundle(&mut pair)));
        } else {
            let mut random = Random::seed_from_u64(self.widths.iter().sum::<i64>() as u64);
            let mut pair = || [(); 2].map(|()| random.random_range(0..count));
            bundles.extend((0..MOST_BUNDLES).map(|_| bundle(&mut pair())));
        }
        if count.pow(3) / 6 <= MOST_BUNDLES {
            let triples = pairs().flat_map(|[a, b]| (b..count).map(move |c| [a, b, c]));
            bundles.extend(triples.map(|mut triple| bundle(&mut triple)));
        }
        bundles.sort_by_key(|bundle| bundle.width);
        bundles
    }
}
