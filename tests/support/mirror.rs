//! A download host on loopback.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::thread::JoinHandle;

use super::{Ended, Lab};

/// Answers one request with each of the replies, and returns the request lines.
pub fn serve(replies: Vec<(u16, Vec<u8>)>) -> (String, JoinHandle<Vec<String>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let answer = move |(status, body): (u16, Vec<u8>)| {
        let (mut stream, _) = listener.accept().unwrap();
        let head: Vec<_> =
            BufReader::new(&stream).lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
        write!(stream, "HTTP/1.1 {status} -\r\nConnection: close\r\nContent-Length: {}\r\n\r\n", body.len())
            .unwrap();
        stream.write_all(&body).unwrap();
        head[0].clone()
    };
    (url, std::thread::spawn(|| replies.into_iter().map(answer).collect()))
}

pub fn inspect(lab: &Lab, problem: &str, mirror: &str) -> Ended {
    let mut command = lab.command(&format!("inspect {problem} --json"));
    lab.start(command.env("LEHR_MIRROR", mirror).env("LEHR_CACHE", "cache").env("LEHR_DATA", "data")).wait()
}
