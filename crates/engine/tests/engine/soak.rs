//! Random faults on a bus whose true state is known: nothing wrong may ever be shown as good.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use twinwire_devices::{Catalog, PointIndex, Protocol, Value};
use twinwire_engine::traffic::Direction;
use twinwire_engine::{Command, DeviceId, Health, Quality};
use twinwire_protocol::{Line, Parity, StopBits};

use crate::site::*;

const MODULES: [(u8, &str); 7] = [
    (1, R4),
    (11, DO),
    (13, AO),
    (14, SI),
    (33, "resi-2rtd"),
    (35, "resi-4led"),
    (40, "data-manager"),
];

const LINE_FAULTS: [&str; 6] = ["echo", "noise", "latency", "controller", "swapped", "open"];

/// Registers of the same shape get different contents, so that a mix-up would show.
const CONTENTS: [(u8, &str, u8); 8] = [
    (11, "do1", 1),
    // It takes its preset when the supply returns.
    (11, "do2", 0),
    (11, "do2_preset", 1),
    (13, "ao1", 10),
    (1, "do4", 1),
    (1, "auto_report", 1),
    (35, "level4", 50),
    (35, "min_time2", 7),
];

type Shown = ((DeviceId, PointIndex), Option<Value>);

fn prepared(seed: u64, baud: u32) -> Site {
    let line = Line::new(baud, Parity::None, StopBits::One).unwrap();
    let mut site = Site::empty(Catalog::built_in(), line, seed);
    for (unit, model) in MODULES {
        site.install(unit, model);
        site.list(unit, model);
        site.command(Command::ConfirmModel(id(unit)));
    }
    site.command(Command::EnableWrites(true));
    [33, 35].into_iter().for_each(|unit| site.speak(unit, Protocol::Text));
    site.set(1, "contact2", true);
    site.run_ms(5000);
    fill(&mut site);
    site
}

fn fill(site: &mut Site) {
    for (unit, point, value) in CONTENTS {
        // One may collide with a report, and is not repeated unasked.
        let is_written = (0..5).any(|tries| {
            site.run_ms(2000 * tries);
            site.command(Command::ConfirmModel(id(unit)));
            site.write(unit, point, value).is_ok()
        });
        assert!(is_written, "{point}");
    }
    site.run_ms(15_000);
    site.sent.clear();
    site.lines.clear();
}

/// What was shown as good since the last call.
fn take_shown(site: &mut Site) -> Vec<Shown> {
    // Totalizers grow. Their blocks have the shape of the values', where a mix-up would show.
    let recorder = Catalog::built_in().get("data-manager").unwrap();
    let grows = |device, point| device == id(40) && recorder[point].id.ends_with("_total");
    site.history
        .drain(..)
        .filter(|(device, point, reading)| {
            reading.quality == Quality::Good && !grows(*device, *point)
        })
        .map(|(device, point, reading)| ((device, point), reading.value))
        .collect()
}

/// What is also true, on a clean line, of a module that is new or has lost its supply.
fn other_truths(baud: u32) -> Vec<Shown> {
    let mut site = prepared(0, baud);
    site.poll_every("0");
    for (control, value) in [("power", 0), ("power", 1), ("forget", 1)] {
        MODULES.iter().for_each(|(unit, _)| site.set(*unit, control, value));
        if value == 1 {
            recover(&mut site);
        }
    }
    take_shown(&mut site)
}

/// With `line_faults`, one module in each round also loses its supply and gets a second on its address.
/// Calls `goes_on` with the number of requests so far, after each round.
fn soak(seed: u64, baud: u32, line_faults: &[&str], mut goes_on: impl FnMut(usize) -> bool) {
    let mut site = prepared(seed, baud);
    let truth: BTreeMap<_, _> = take_shown(&mut site).into_iter().collect();
    let other_truths = if line_faults.is_empty() { Vec::new() } else { other_truths(baud) };
    site.poll_every("0");

    let (mut rng, mut requests) = (Rng::with_seed(seed), 0);
    for round in seed as usize.. {
        let upset = (!line_faults.is_empty()).then_some(MODULES[round % MODULES.len()].0);
        cause_faults(&mut site, &mut rng, line_faults, upset);
        recover(&mut site);
        let problems = site.traffic.iter().filter(|entry| entry.is_problem).count();
        assert!(problems > 20, "seed {seed} had few faults");
        assert_eq!((site.writes_sent(), site.lines_that_write()), (vec![], vec![]));
        requests += site.sent.len() + site.lines.len();
        fill(&mut site);
        for shown in take_shown(&mut site) {
            let (key, value) = &shown;
            let is_other = upset.map(id) == Some(key.0) && other_truths.contains(&shown);
            assert!(
                *value == truth[key] || is_other,
                "seed {seed} after {requests} requests: {shown:?}, not {:?}",
                truth[key]
            );
        }
        site.traffic.clear();
        site.buffered.clear();
        if !goes_on(requests) {
            return;
        }
    }
}

fn cause_faults(site: &mut Site, rng: &mut Rng, line_faults: &[&str], upset: Option<u8>) {
    for _ in 0..60 {
        let (unit, _) = MODULES[rng.usize(..MODULES.len())];
        let on = rng.u8(..3) == 0;
        match rng.u8(..5) {
            0 => site.set_line_fault("echo", rng.bool()),
            1 => site.set_line_fault("noise", rng.bool()),
            2 => site.set(unit, "dead", on),
            3 => site.set(unit, "bad_crc", if on { 30 } else { 0 }),
            _ => site.set(unit, "delay", if on { rng.u16(200..2000) } else { 0 }),
        }
        if let Some(fault) = rng.choice(line_faults) {
            site.set_line_fault(fault, rng.u8(..6) == 0);
            site.set(unit, "refuses", rng.u8(..6) == 0);
        }
        if let Some(unit) = upset {
            site.set(unit, "twin", rng.u8(..3) == 0);
            site.set(unit, "power", rng.u8(..10) != 0);
        }
        site.run_ms(rng.u64(50..3000));
    }
}

fn recover(site: &mut Site) {
    for (unit, _) in MODULES {
        ["dead", "bad_crc", "delay", "refuses", "twin"]
            .iter()
            .for_each(|fault| site.set(unit, fault, 0));
        site.set(unit, "power", 1);
    }
    LINE_FAULTS[1..].iter().for_each(|fault| site.set_line_fault(fault, false));
    let is_back = |site: &Site| {
        [(1, "do4"), (11, "do1"), (13, "ao1"), (14, "loop1")]
            .iter()
            .all(|(unit, point)| site.reading(*unit, point).quality == Quality::Good)
            && MODULES.iter().all(|(unit, _)| site.status(*unit).health == [Health::Answering])
    };
    // A silent unit may be tried only once a minute.
    let recovers = (0..150).any(|second| {
        site.run_ms(1000);
        // An SI-8 that has been away, and then refused to name itself, is not read without this.
        site.command(Command::ConfirmModel(id(14)));
        second >= 20 && is_back(site)
    });
    assert!(recovers);
}

#[test]
fn no_fault_gives_a_wrong_value_or_an_unasked_write() {
    // In run 65, three garbled replies in a row are each followed by a report of the same shape.
    for seed in (0..8).chain([65]) {
        let line_faults = if (4..8).contains(&seed) { &LINE_FAULTS[..] } else { &[] };
        soak(seed, if seed % 2 == 0 { 9600 } else { 57_600 }, line_faults, |_| false);
    }
}

#[test]
#[ignore = "long: scripts/soak runs it"]
fn a_million_exchanges_keep_memory_flat() {
    let resident_pages = || {
        std::fs::read_to_string("/proc/self/statm")
            .unwrap()
            .split(' ')
            .nth(1)
            .unwrap()
            .parse::<f64>()
            .unwrap()
    };
    let mut early = None;
    let seed = std::env::var("SOAK_SEED").map_or(1, |seed| seed.parse().unwrap());
    soak(seed, 57_600, &LINE_FAULTS, |requests| {
        if requests >= 200_000 {
            let growth = resident_pages() / *early.get_or_insert_with(resident_pages);
            assert!(growth < 1.2, "{growth} after {requests} requests");
            if requests >= 1_000_000 {
                println!("memory after {requests} requests: {growth:.2} times that after 200,000");
            }
        }
        requests < 1_000_000
    });
}

#[test]
fn a_second_module_on_the_address_does_not_mix_up_registers() {
    let mut site = Site::empty(
        Catalog::built_in(),
        Line::new(57_600, Parity::None, StopBits::One).unwrap(),
        1,
    );
    site.install(11, DO);
    site.list(11, DO);
    site.command(Command::EnableWrites(true));
    site.run_ms(500);
    site.set(11, "twin", true);
    site.set(11, "delay", 8);
    // Both modules obey, so both hold relay 1 on and every preset off.
    site.ask_to_write(11, "do1", 1);
    site.poll_every("0");
    site.run_ms(120_000);
    assert_eq!(site.field(11, "relay1"), 1.0);
    let preset = site.point(11, "do1_preset");
    let preset_reads =
        site.meanings(Direction::Sent).into_iter().filter(|sent| sent.ends_with("read register 1"));
    assert!(preset_reads.count() > 20);
    let mut presets = site.history.iter().filter(|(_, point, _)| *point == preset);
    assert!(
        presets
            .all(|(_, _, reading)| reading.value.as_ref().is_none_or(|value| value.text == "off"))
    );
}

#[test]
fn a_report_does_not_pass_for_a_reply_when_a_second_module_says_that_reports_are_off() {
    let mut site = Site::writable(&[(1, R4)]);
    site.set(1, "contact2", true);
    site.write(1, "auto_report", 1).unwrap();
    site.run_ms(3000);
    // The new one answers, while the first only reports its inputs, which read as 2.
    site.set(1, "twin", true);
    site.set(1, "delay", 2000);
    site.poll_every("0");
    site.run_ms(600_000);
    let settings = ["input_level", "output_level", "io_mode"].map(|point| site.point(1, point));
    let shown =
        take_shown(&mut site).into_iter().filter(|((_, point), _)| settings.contains(point));
    let numbers: Vec<_> = shown.filter_map(|(_, value)| value?.number).collect();
    assert!(numbers.len() >= 3 && !numbers.contains(&2.0), "{numbers:?}");
}

#[test]
fn a_far_slower_module_on_the_address_does_not_mix_up_registers() {
    for delay in (300..2000).step_by(170) {
        let mut site = Site::writable(&[(11, DO)]);
        site.write(11, "do2_preset", 1).unwrap();
        site.set(11, "delay", delay);
        site.poll_every("0");
        site.run_ms(20_000);
        site.set(11, "twin", true);
        site.run_ms(60_000);
        // The preset's register, taken for the relays', would show relay 2 on.
        let relay = site.point(11, "do2");
        let shown = take_shown(&mut site).into_iter().filter(|((_, point), _)| *point == relay);
        let texts: BTreeSet<_> = shown.filter_map(|(_, value)| Some(value?.text)).collect();
        assert_eq!(texts, ["off".to_owned()].into(), "{delay} ms");
    }
}
