//! `twohop web`, as far as it can be checked without a browser. `tests/browser/` has the rest.

use std::{
    io::{Read, Write},
    net::{TcpListener, TcpStream},
};

use crate::support::harness::User;

fn get(host: &str, path: &str, cookie: &str) -> String {
    let (mut stream, mut response) = (TcpStream::connect(host).unwrap(), String::new());
    write!(stream, "GET {path} HTTP/1.1\r\nHost: {host}\r\nCookie: {cookie}\r\nConnection: close\r\n\r\n").unwrap();
    stream.read_to_string(&mut response).unwrap();
    response
}

#[test]
fn the_link_opens_the_feed_once() {
    let ann = User::named("Ann");
    ann.ok(&["post", "<b>closed</b>"]);
    let web = ann.start(&["web", "--no-open"], "");
    let link = web.ready["url"].as_str().unwrap().strip_prefix("http://").unwrap();
    let (host, path) = link.split_at(link.find('/').unwrap());
    let opened = get(host, path, "");
    let header = |name| opened.lines().find_map(|line| line.strip_prefix(name)).unwrap();

    assert!(get(host, header("location: "), header("set-cookie: ")).contains("&lt;b&gt;closed&lt;/b&gt;"));
    for path in [header("location: "), path] {
        assert!(get(host, path, "").starts_with("HTTP/1.1 403"), "{path}");
    }
}

#[test]
fn a_taken_port_is_named_with_the_next_step() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port().to_string();
    User::named("Ann").run(&["web", "--no-open", "--port", &port]).fails_saying(&[&port, "--port"]);
}
