//! What the web client's pages cost over HTTP, with little in the home and with much.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    time::{Duration, Instant},
};

use tempfile::TempDir;
use tokio::runtime::Runtime;
use twohop_app::Session;
use twohop_node::{Audience, Draft, Home, NetMode, Node, Target};
use twohop_web::{Listening, Server};

const ROUNDS: usize = 300;

/// Fills a persona with so many of something, and returns the page to load.
type Fill = fn(&Node, usize) -> String;

fn posts(node: &Node, count: usize) -> String {
    // Longer than the feed shows, so that each takes all the room that it can.
    let draft = |number| Draft::new(format!("Post {number}. {}", "About the weather. ".repeat(40)), Audience::Fof);
    node.post_all(&(0..count).map(draft).collect::<Vec<_>>()).unwrap();
    "feed".to_owned()
}

fn comments(node: &Node, count: usize) -> String {
    let post = node.post(&Draft::new("Post 0.", Audience::Fof)).unwrap();
    (0..count).for_each(|number| _ = node.comment(Target::Post(post), &format!("Comment {number}.")).unwrap());
    format!("post/{post}")
}

fn contacts(node: &Node, count: usize) -> String {
    for number in 0..count {
        let (_dir, _, other) = persona(&format!("Friend {number}"));
        node.add_contact(&other.card().unwrap(), None).unwrap();
    }
    posts(node, 100)
}

fn tribes(node: &Node, count: usize) -> String {
    (0..count).for_each(|number| _ = node.create_tribe(&format!("Tribe {number}"), true).unwrap());
    posts(node, 100)
}

fn persona(name: &str) -> (TempDir, Home, Node) {
    let dir = TempDir::new().unwrap();
    let home = Home::open(dir.path(), Some(NetMode::Loopback)).unwrap();
    let node = home.add_persona(name).unwrap().node;
    (dir, home, node)
}

struct Site {
    host: String,
    path: String,
    cookie: String,
    /// It stays open, as a browser's does.
    connection: Option<BufReader<TcpStream>>,
    _kept: (Server, TempDir),
}

fn header<'a>(response: &'a str, name: &str) -> &'a str {
    response.lines().find_map(|line| line.strip_prefix(name)).unwrap()
}

impl Site {
    fn with(fill: Fill, count: usize, runtime: &Runtime) -> Self {
        let (dir, home, node) = persona("reader");
        let page = fill(&node, count);
        let listening = Listening { persona: Some(node.id()), port: Some(0), origin: None };
        let server = Server::start(Session::new(home, runtime.handle().clone()), listening).unwrap();
        let (link, _) = server.new_link();
        let (host, path) = link.strip_prefix("http://").unwrap().split_once('/').unwrap();
        let (host, path, _kept) = (host.to_owned(), format!("/{path}"), (server, dir));
        let mut site = Self { host, path, cookie: String::new(), connection: None, _kept };
        let opened = site.page();
        (site.path, site.cookie) = (
            header(&opened, "location: ").replace("/feed", &format!("/{page}")),
            header(&opened, "set-cookie: ").into(),
        );
        assert!(site.page().contains("Post "));
        // The server would close it while the next site is filled.
        Self { connection: None, ..site }
    }

    fn get(&mut self, path: &str) -> String {
        let Self { host, cookie, connection, .. } = self;
        let connection = connection.get_or_insert_with(|| BufReader::new(TcpStream::connect(&*host).unwrap()));
        let request = format!("GET {path} HTTP/1.1\r\nHost: {host}\r\nCookie: {cookie}\r\n\r\n");
        connection.get_mut().write_all(request.as_bytes()).unwrap();
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            assert!(connection.read_line(&mut head).unwrap() > 0);
        }
        let mut body = vec![0; header(&head, "content-length: ").parse().unwrap()];
        connection.read_exact(&mut body).unwrap();
        head + &String::from_utf8_lossy(&body)
    }

    fn page(&mut self) -> String {
        self.get(&self.path.clone())
    }

    /// The page, and every file that it or one of its scripts names.
    fn bytes_with_assets(&mut self) -> usize {
        let (mut texts, mut names, mut bytes) = (vec![self.page()], Vec::new(), 0);
        while let Some(text) = texts.pop() {
            bytes += text.len();
            for name in ["\"/assets/", "\"./"].iter().flat_map(|start| text.split(start).skip(1)) {
                let name = name.split('"').next().unwrap().to_owned();
                if !names.contains(&name) {
                    texts.push(self.get(&format!("/assets/{name}")));
                    names.push(name);
                }
            }
        }
        bytes
    }
}

fn main() {
    let runtime = Runtime::new().unwrap();
    let works: [(_, Fill, _); 4] = [
        ("posts", posts, [1000, 100_000]),
        ("comments", comments, [100, 1000]),
        ("contacts", contacts, [20, 200]),
        ("tribes", tribes, [2, 20]),
    ];
    for (what, fill, counts) in works {
        let mut sites = counts.map(|count| Site::with(fill, count, &runtime));
        let mut times = [Vec::<Duration>::new(), Vec::new()];
        // In turns, so that drift hits both alike.
        for _ in 0..ROUNDS {
            for (site, times) in sites.iter_mut().zip(&mut times) {
                let start = Instant::now();
                site.page();
                times.push(start.elapsed());
            }
        }
        let medians = times.map(|mut times| *times.select_nth_unstable(ROUNDS / 2).1);
        for ((count, site), median) in counts.iter().zip(&mut sites).zip(medians) {
            let (page, all) = (site.page().len(), site.bytes_with_assets());
            println!("{count} {what}: {median:.2?}, {page} bytes, {all} with all assets");
        }
        println!("ratio: {:.2}", medians[1].div_duration_f64(medians[0]));
    }
}
