//! The web client's first page of the feed, over HTTP, on a small feed and a large one.

use std::{
    io::{Read, Write},
    net::TcpStream,
    time::{Duration, Instant},
};

use tempfile::TempDir;
use tokio::runtime::Runtime;
use twohop_app::Session;
use twohop_node::{Audience, Draft, Home, NetMode};
use twohop_web::{Listening, Server};

const ROUNDS: usize = 300;

struct Site {
    host: String,
    path: String,
    cookie: String,
    _kept: (Server, TempDir),
}

fn get(host: &str, path: &str, cookie: &str) -> String {
    let (mut stream, mut response) = (TcpStream::connect(host).unwrap(), String::new());
    let request = format!("GET {path} HTTP/1.1\r\nHost: {host}\r\nCookie: {cookie}\r\nConnection: close\r\n\r\n");
    stream.write_all(request.as_bytes()).unwrap();
    stream.read_to_string(&mut response).unwrap();
    response
}

impl Site {
    fn with(posts: usize, runtime: &Runtime) -> Self {
        let dir = TempDir::new().unwrap();
        let home = Home::open(dir.path(), Some(NetMode::Loopback)).unwrap();
        let node = home.add_persona("reader").unwrap().node;
        // Longer than the feed shows, so that each takes all the room that it can.
        let draft = |number| Draft::new(format!("Post {number}. {}", "About the weather. ".repeat(40)), Audience::Fof);
        node.post_all(&(0..posts).map(draft).collect::<Vec<_>>()).unwrap();
        let listening = Listening { persona: Some(node.id()), port: Some(0), origin: None };
        let server = Server::start(Session::new(home, runtime.handle().clone()), listening).unwrap();

        let (link, _) = server.new_link();
        let (host, path) = link.strip_prefix("http://").unwrap().split_once('/').unwrap();
        let opened = get(host, &format!("/{path}"), "");
        let header = |name| opened.lines().find_map(|line| line.strip_prefix(name)).unwrap().to_owned();
        let site = Self {
            host: host.to_owned(),
            path: header("location: "),
            cookie: header("set-cookie: "),
            _kept: (server, dir),
        };
        assert!(site.feed().contains(&format!("Post {}.", posts - 1)));
        site
    }

    fn feed(&self) -> String {
        get(&self.host, &self.path, &self.cookie)
    }

    /// The page, and every file that it or one of its scripts names.
    fn bytes_with_assets(&self) -> usize {
        let (mut texts, mut names, mut bytes) = (vec![self.feed()], Vec::new(), 0);
        while let Some(text) = texts.pop() {
            bytes += text.len();
            for name in ["\"/assets/", "\"./"].iter().flat_map(|start| text.split(start).skip(1)) {
                let name = name.split('"').next().unwrap().to_owned();
                if !names.contains(&name) {
                    texts.push(get(&self.host, &format!("/assets/{name}"), ""));
                    names.push(name);
                }
            }
        }
        bytes
    }
}

fn main() {
    let (runtime, sizes) = (Runtime::new().unwrap(), [1000, 100_000]);
    let sites = sizes.map(|posts| Site::with(posts, &runtime));
    let mut times = [Vec::<Duration>::new(), Vec::new()];
    // In turns, so that drift hits both alike.
    for _ in 0..ROUNDS {
        for (site, times) in sites.iter().zip(&mut times) {
            let start = Instant::now();
            site.feed();
            times.push(start.elapsed());
        }
    }
    let medians = times.map(|mut times| *times.select_nth_unstable(ROUNDS / 2).1);
    for ((posts, site), median) in sizes.iter().zip(&sites).zip(medians) {
        println!(
            "{posts} posts: {median:.2?}, {} bytes, {} with all assets",
            site.feed().len(),
            site.bytes_with_assets()
        );
    }
    println!("ratio: {:.2}", medians[1].div_duration_f64(medians[0]));
}
