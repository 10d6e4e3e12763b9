//! Decoding pasted hex and saved exports.

use twinwire_devices::Catalog;
use twinwire_engine::Origin;
use twinwire_engine::capture::{self, CaptureError, Decoded, Outcome};
use twinwire_engine::setup::DeviceSetup;
use twinwire_engine::traffic::{Direction, Log};
use twinwire_protocol::Unit;

use crate::site::*;

fn decode(input: impl AsRef<[u8]>) -> Result<(Vec<Decoded>, Outcome), CaptureError> {
    let (mut frames, devices) = (Vec::new(), [DeviceSetup::new(Unit(13), AO)]);
    let outcome =
        capture::decode(input.as_ref(), Catalog::built_in(), &devices, |frame| frames.push(frame))?;
    Ok((frames, outcome))
}

fn meanings(input: impl AsRef<[u8]>) -> Vec<String> {
    decode(input).unwrap().0.iter().map(|frame| frame.entry.meaning.to_string()).collect()
}

const READ: [&str; 2] = ["1: read register 0", "1: register 0 = 42"];

#[test]
fn hex_is_taken_as_people_paste_it() {
    for text in [
        "01 03 00 00 00 01 84 0A 01 03 02 00 2A 39 9B",
        "010300000001840a010302002a399b",
        "0103 0000 0001 840A\r0103 0200\r2A39 9B\r",
        "0x01, 0x03, 0x00, 0x00, 0x00, 0x01, 0x84, 0x0A,\n{0X01,0x03,0x02,0x00,0x2a,0x39,0x9b};",
        "0x010x030x000x000x000x010x840x0A 0x010302002A399B",
        "[01][03][00][00][00][01][84][0A]\nWaiting for a confirmation...\n<01><03><02><00><2A><39><9B>",
        "2026-12-19 10:00:01,123 DEBUG logging:103 send: 0x1 0x3 0x0 0x0 0x0 0x1 0x84 0xa\n\
         2026-12-19 10:00:01,150 DEBUG logging:103 recv: 0x1 0x3 0x2 0x0 0x2a 0x39 0x9b extra data:",
        "[10:00:01.123] TX: 01 03 00 00 00 01 84 0A\n[10:00:01.150] RX: 01 03 02 00 2A 39 9B",
        "10:00:01 Tx -> 01-03-00-00-00-01-84-0A\n10:00:01 Rx <- 01-03-02-00-2A-39-9B",
        "19.12.2026 10:00:01:123 [TX] - 01 03 00 00 00 01 84 0A\n12/19/2026 10:00:01 AM [RX] - 01 03 02 00 2A 39 9B",
        "2026-12-19T10:00:01+01:00 > 01:03:00:00:00:01:84:0A\n01:03:02:00:2A:39:9B",
        "Tx:000123-01 03 00 00 00 01 84 0A\nRx:000124-01 03 02 00 2A 39 9B",
        "0.000 TX(8): 01 03 00 00 00 01 84 0A\n0.027 RX (7 bytes) 01 03 02 00 2A 39 9B",
        "TX01 03 00 00 00 01 84 0A\nRX010302002A399B",
        "TX: 01 03 00 00 00 01 84 0A RX: 01 03 02 00 2A 39 9B",
        "1766138401123 TX 01 03 00 00 00 01 84 0A\n1766138401 RX 01 03 02 00 2A 39 9B",
        "b'\\x01\\x03\\x00\\x00\\x00\\x01\\x84\\x0a' # the request\n01h 03h 02h 00h 2Ah 39h 9Bh // and 1 reply",
        "00000000  01 03 00 00 00 01 84 0a  01 03 02 00 2a 39 9b     |............*9.|\n0000000f",
        "00000000: 0103 0000 0001 840a 0103 0200 2a39 9b    ............*9.",
        "Request: 01 03 00 00 00 01 CRC 84 0A\tResponse: 01 03 02 00 2A 39 9B",
        "\x1B[0;37m[12:00:01][V][modbus:199]: Modbus write: 01.03.00.00.00.01.84.0A (8)\x1B[0m\n01.03.02.00.2A.39.9B",
        "[1234] 01 03 00 00 00 01 84 0A\n9: 010302002A399B",
        "TX 8: 01 03 00 00 00 01 84 0A\nRX [7] 01 03 02 00 2A 39 9B\n[10]: \t42",
        "0000000 01 03 00 00 00 01 84 0a 01 03 02 00 2a 39 9b\n0000017",
        "1 3 0 0 0 1 84 A\nreply [1, 3, 2, 0, 42, 57, 155]",
        "b'\\x01\\x03\\x00\\x00\\x00\\x01\\x84\\n'\nb'\\x01\\x03\\x02\\x00*9\\x9b'",
        "Copyright 2015-2019\n01\n03 00 00 00 01 84\n0A 01 03 02 00 2A 39 9B",
        "Pump room, 19 December\n\n01\u{A0}03 00 00 00 01 84 0A read it\n01 03 02\n00 2A 39 9B\n",
    ] {
        assert_eq!(meanings(text), READ, "{text}");
        assert_eq!(decode(text).unwrap().1.problems, [""; 0], "{text}");
    }
}

#[test]
fn every_encoding_and_raw_bytes_read_alike() {
    let text = "Küche\r\n01 03 00 00 00 01 84 0A\r\n01 03 02 00 2A 39 9B\r\n";
    let wide = |mark: &str, to_bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("{mark}{text}").encode_utf16().flat_map(to_bytes).collect()
    };
    for bytes in [
        format!("\u{FEFF}{text}").into_bytes(),
        wide("\u{FEFF}", u16::to_le_bytes),
        wide("\u{FEFF}", u16::to_be_bytes),
        wide("", u16::to_le_bytes),
        text.chars().map(|c| c as u8).collect(),
        vec![1, 3, 0, 0, 0, 1, 0x84, 0x0A, 1, 3, 2, 0, 0x2A, 0x39, 0x9B],
    ] {
        assert_eq!(meanings(bytes), READ);
    }
}

#[test]
fn times_give_the_poll_interval_even_across_midnight() {
    let (frames, outcome) =
        decode("23:59:59.500 01 03 00 00 00 01 84 0A\n00:00:00.250 01 03 00 00 00 01 84 0A")
            .unwrap();
    assert_eq!(capture::time_of_day(frames[0].entry.at), "23:59:59.500");
    assert_eq!(outcome.survey.rows[0].every.unwrap().as_millis(), 750);
    let (frames, _) = decode("2026-12-19T10:00:01.5Z 01 03 00 00 00 01 84 0A").unwrap();
    assert_eq!(frames[0].entry.at.as_micros(), 1_797_674_401_500_000);
}

#[test]
fn a_line_with_a_typo_is_named_and_the_rest_is_decoded() {
    for (bad, cause) in [
        ("01 03 0G 00 00 01 84 0A", "\"0G\" is not hex"),
        ("TX 01 03 00 00 00 01 84 0", "\"0\" has an odd number of digits"),
        ("01030000001840A", "has an odd number of digits"),
        ("[1, 3, 0, 0, 0, 10, 197, 204]", "has an odd number of digits"),
    ] {
        let (frames, outcome) =
            decode(format!("01 03 00 00 00 01 84 0A\n01 03 02 00 2A 39 9B\n{bad}")).unwrap();
        assert_eq!(frames.len(), 2);
        assert!(
            outcome.problems[0].starts_with("Line 3") && outcome.problems[0].contains(cause),
            "{:?}",
            outcome.problems
        );
    }
}

#[test]
fn what_cannot_be_decoded_is_refused_with_the_cause() {
    assert_eq!(decode("").unwrap_err(), CaptureError::NoBytes);
    assert_eq!(decode("Dear Bob, add 10 more.").unwrap_err(), CaptureError::NoBytes);
    assert!(decode("01 0Z").unwrap_err().to_string().contains("\"0Z\" is not hex"));
    assert!(decode(b"PK\x03\x04...").unwrap_err().to_string().contains("save it as CSV"));
    assert_eq!(
        decode(vec![b' '; capture::MAX_LEN as usize + 1]).unwrap_err(),
        CaptureError::TooLarge
    );
}

#[test]
fn directions_tell_a_retried_write_from_its_acknowledgement() {
    let write = "01 06 00 01 00 03 98 0B";
    let (frames, _) = decode(format!("TX {write}\nTX {write}\nRX {write}")).unwrap();
    let directions: Vec<Direction> = frames.iter().map(|frame| frame.entry.direction).collect();
    assert_eq!(
        directions,
        [Direction::Request, Direction::Note, Direction::Request, Direction::Reply]
    );
}

#[test]
fn an_echo_is_neither_a_request_nor_an_acknowledgement() {
    let (read, write) = ("01 03 00 00 00 01 84 0A", "01 06 00 01 00 03 98 0B");
    let (frames, _) =
        decode(format!("TX {read}\nRX {read}\nRX 01 03 02 00 2A 39 9B\nTX {write}\nRX {write}"))
            .unwrap();
    let directions: Vec<&str> = frames.iter().map(|frame| frame.entry.direction.name()).collect();
    assert_eq!(directions, ["REQ", "DROP", "RESP", "REQ", "DROP"]);
}

#[test]
fn a_reply_that_may_belong_to_another_request_says_so() {
    let (a, b) = ("01 03 00 00 00 01 84 0A", "01 03 00 10 00 01 85 CF");
    let (to_a, to_b) = ("01 03 02 00 6F F8 68", "01 03 02 00 DE 38 1C");
    for lines in [
        &[a, b, to_a, a, to_b][..],
        &[a, "01 03 00 1O 00 01 85 CF", to_b],
        &["12:00:00", a, "12:00:50", to_b],
        &["01 03 04 00 00 02 C5 3B", "01 03 04 10 00 02 C4 FE 00"],
    ] {
        let last = meanings(lines.join("\n")).pop().unwrap();
        assert!(last.ends_with("(it may answer another request)"), "{lines:?}: {last}");
    }
}

#[test]
fn text_lines_stand_as_they_are() {
    assert_eq!(
        meanings("10:00:01 TX #31,GDIS\n10:00:01 RX #31,GDIS:2,0x2\n# a comment"),
        ["31: #31,GDIS", "31: #31,GDIS:2,0x2"]
    );
}

#[test]
fn our_own_exports_decode_to_what_the_log_said() {
    for (echo, tcp) in [(false, false), (true, false), (false, true)] {
        let mut site = Site::new(&[(13, AO)]);
        site.set_line_fault("echo", echo);
        if tcp {
            site.go_over_tcp();
        }
        site.command(twinwire_engine::Command::EnableWrites(true));
        site.run_ms(1000);
        site.write(13, "ao1", 7.5).unwrap();
        let mut log = Log::default();
        site.traffic.iter().for_each(|entry| log.push(entry.clone()));
        let said = site.traffic.iter().filter(|entry| entry.direction != Direction::Discarded);
        let said: Vec<String> = said.map(|entry| entry.meaning.to_string()).collect();
        let stamp = |at| format!("2026-12-19T{}Z", capture::time_of_day(at));
        let csv = log.to_csv(Origin::Simulator, stamp);
        for export in [csv.replace(',', ";"), csv, log.to_text(Origin::Simulator, stamp)] {
            let decoded = meanings(&export).join("\n").replace(';', ",");
            assert_eq!(decoded, said.join("\n"));
            assert!(decode(export).unwrap().1.remarks[0].contains("simulated"));
        }
    }
}

#[test]
fn any_text_decodes_or_is_refused_and_raw_noise_loses_no_byte() {
    let mut rng = fastrand::Rng::with_seed(1);
    let words = [
        "0", "1", "0x", "x", "A", "f", ":", "-", ".", ",", " ", "  ", "\n", "#", "TX", "h", "é",
        "2026", "12", "00", "\t", "Z", "/", "|", "\"",
    ];
    for _ in 0..5000 {
        let text: String = (0..rng.usize(..40)).map(|_| rng.choice(words).unwrap()).collect();
        assert!(decode(&text).map_or(true, |(frames, _)| !frames.is_empty()), "{text}");
    }
    let noise: Vec<u8> = (0..100_000).map(|_| rng.u8(..)).collect();
    let bytes: Vec<u8> =
        decode(&noise).unwrap().0.iter().flat_map(|frame| frame.entry.bytes.to_vec()).collect();
    assert!(bytes == noise);
}
