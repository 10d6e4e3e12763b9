//! Splitting an overheard stream with no timing to go by.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use twinwire_protocol::Unit;
use twinwire_protocol::monitor::{Piece, Splitter};
use twinwire_protocol::pdu::Pdu;
use twinwire_protocol::rtu::Frame;

fn frame(unit: u8, pdu: &[u8]) -> Vec<u8> {
    Frame::new(Unit(unit), &Pdu::from_slice(pdu).unwrap()).emit().to_vec()
}

fn split(stream: &[u8], chunk: usize) -> Vec<(Piece, Vec<u8>)> {
    let (mut splitter, mut pieces) = (Splitter::default(), Vec::new());
    for bytes in stream.chunks(chunk) {
        splitter.receive(bytes, |piece, bytes| pieces.push((piece, bytes.to_vec())));
    }
    splitter.flush(|piece, bytes| pieces.push((piece, bytes.to_vec())));
    pieces
}

fn joined(pieces: &[(Piece, Vec<u8>)]) -> Vec<u8> {
    pieces.iter().flat_map(|(_, bytes)| bytes.clone()).collect()
}

fn conversation() -> Vec<(Piece, Vec<u8>)> {
    vec![
        (Piece::Request, frame(17, &[3, 0, 0x6B, 0, 3])),
        (Piece::Reply, frame(17, &[3, 6, 2, 0x2B, 0, 0, 0, 0x64])),
        // The reply for 17 to 24 coils has the length of a request, and can parse as one.
        (Piece::Request, frame(17, &[1, 0, 0x13, 0, 19])),
        (Piece::Reply, frame(17, &[1, 3, 0xCD, 0, 5])),
        (Piece::RequestOrReply, frame(17, &[6, 0, 1, 0, 3])),
        (Piece::RequestOrReply, frame(17, &[6, 0, 1, 0, 3])),
        (Piece::Text, b"#35,GDIS\r".to_vec()),
        (Piece::Text, b"#35,GDIS:3,0x3\r".to_vec()),
        // Unit 35 is also the character #.
        (Piece::Request, frame(35, &[16, 0, 1, 0, 2, 4, 0, 10, 1, 2])),
        (Piece::Reply, frame(35, &[16, 0, 1, 0, 2])),
        (Piece::UnknownFunction, frame(17, &[17])),
        (Piece::UnknownFunction, frame(17, &[17, 2, 0x41, 0xFF])),
        (Piece::UnknownFunction, frame(18, &[8, 0, 0, 0x12, 0x34])),
        (Piece::UnknownFunction, frame(18, &[8, 0, 0, 0x12, 0x34])),
        (Piece::Request, frame(9, &[4, 0xF0, 0, 0, 1])),
        (Piece::Reply, frame(9, &[0x84, 2])),
    ]
}

#[test]
fn a_conversation_splits_alike_in_chunks_of_any_size() {
    let stream = joined(&conversation());
    for chunk in 1..=stream.len() {
        assert_eq!(split(&stream, chunk), conversation(), "chunks of {chunk}");
    }
}

#[test]
fn joining_mid_frame_costs_only_that_exchange() {
    let stream = joined(&conversation());
    for skipped in 1..19 {
        assert!(split(&stream[skipped..], 3).ends_with(&conversation()[2..]), "from {skipped}");
    }
}

#[test]
fn a_repeated_request_with_a_stray_zero_is_no_reply() {
    // With the zero, it has the length, the byte count and the CRC of its own reply.
    let request = frame(1, &[3, 4, 0, 0, 2]);
    let stream = [&request[..], &request, &[0]].concat();
    let kinds: Vec<Piece> = split(&stream, 1).into_iter().map(|(piece, _)| piece).collect();
    assert_eq!(kinds, [Piece::Request, Piece::Request, Piece::Junk]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn noise_loses_no_byte_and_hides_no_frame(noise in prop::collection::vec(any::<u8>(), 0..900), chunk in 1..400_usize) {
        let stream = [noise, joined(&conversation())].concat();
        let pieces = split(&stream, chunk);
        prop_assert_eq!(&joined(&pieces), &stream);
        prop_assert_eq!(&pieces, &split(&stream, 1));
        prop_assert!(pieces.ends_with(&conversation()));
    }
}
