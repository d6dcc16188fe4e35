//! What the daemon writes on a connection.

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::mpsc;
use std::{io, thread};

use tokio::task::JoinSet;
use tonic::transport::Endpoint;
use vlp_proto::v1::reasoner_service_client::ReasonerServiceClient;

use crate::harness::*;

/// Passes one connection on to the daemon, and reports what each read from the daemon brings.
fn relay(daemon: &Daemon) -> (String, mpsc::Receiver<Vec<u8>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    let (mut server, (reads, seen)) =
        (TcpStream::connect(&daemon.address).unwrap(), mpsc::channel());
    thread::spawn(move || {
        let (mut client, _) = listener.accept().unwrap();
        [&client, &server].iter().for_each(|side| side.set_nodelay(true).unwrap());
        let (mut from, mut to) = (client.try_clone().unwrap(), server.try_clone().unwrap());
        thread::spawn(move || io::copy(&mut from, &mut to));
        let mut buffer = vec![0; 1 << 20];
        while let Ok(count @ 1..) = server.read(&mut buffer) {
            _ = reads.send(buffer[..count].to_vec());
            _ = client.write_all(&buffer[..count]);
        }
    });
    (address, seen)
}

/// Counts the replies in these HTTP/2 frames, and asserts that each one that begins also ends.
fn whole_replies(mut frames: &[u8]) -> usize {
    const HEADERS: u8 = 1;
    const END_STREAM: u8 = 1;
    let (mut begun, mut ended) = (BTreeSet::new(), BTreeSet::new());
    while let [a, b, c, kind, flags, rest @ ..] = frames {
        let (stream, rest) = rest.split_at(4);
        if *kind == HEADERS {
            if flags & END_STREAM == 0 { &mut begun } else { &mut ended }.insert(stream);
        }
        frames = &rest[u32::from_be_bytes([0, *a, *b, *c]) as usize..];
    }
    assert!(begun.is_subset(&ended), "{begun:?} begin, and {ended:?} end");
    ended.len()
}

/// Otherwise a daemon could die halfway through one, which a proxy cannot repeat.
#[tokio::test]
async fn a_reply_leaves_in_one_piece() {
    let daemon = serve(&[], &[]).await;
    let (address, reads) = relay(&daemon);
    let channel = Endpoint::from_shared(address).unwrap().connect().await.unwrap();
    let mut callers = JoinSet::new();
    for _ in 0..4 {
        let mut client = ReasonerServiceClient::new(channel.clone());
        // The replies are small enough that TCP on loopback does not divide them either.
        callers.spawn(async move {
            for size in 1..=100 {
                client.solve(inline(&format!("p(1..{size})."))).await.unwrap();
            }
        });
    }
    soon(callers.join_all()).await;
    assert_eq!(reads.try_iter().map(|read| whole_replies(&read)).sum::<usize>(), 400);
}

#[tokio::test]
async fn the_deadline_ends_a_call_whose_message_never_comes() {
    let daemon = serve(&[], &[]).await;
    let mut stream = TcpStream::connect(&daemon.address).unwrap();
    let mut fields = Vec::new();
    for (name, value) in [
        (":method", "POST"),
        (":scheme", "http"),
        (":path", "/vlp.v1.ReasonerService/Solve"),
        ("content-type", "application/grpc"),
        ("grpc-timeout", "50m"),
    ] {
        fields.push(0);
        for text in [name, value] {
            fields.push(text.len() as u8);
            fields.extend(text.bytes());
        }
    }
    // The preface, empty settings, and the headers of stream 1.
    stream.write_all(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0").unwrap();
    stream
        .write_all(&[&[0, 0, fields.len() as u8, 1, 4, 0, 0, 0, 1], &fields[..]].concat())
        .unwrap();
    let mut buffer = vec![0; 1 << 16];
    loop {
        let count = stream.read(&mut buffer).unwrap();
        assert!(count > 0, "the connection ended before the call");
        if whole_replies(&buffer[..count]) == 1 {
            break;
        }
    }
}
