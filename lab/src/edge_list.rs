//! Reading a graph from an edge list, as data sets and spreadsheets save them.
//!
//! A row is `FROM TO [WEIGHT ...]`. With a weight of zero or less both people exist, and the row adds no vouch.

use std::path::Path;

use twohop_node::input::{self, one_line};

use crate::{Direction, Error, Graph, Result};

/// A space separates only where none of these does, so that a name can hold spaces.
const SEPARATORS: [char; 3] = ['\t', ';', ','];
const COMMENT_MARKS: [char; 2] = ['%', '#'];
/// Lines above the header.
const MOST_TITLES: usize = 20;
const WEIGHT_TITLES: [&str; 7] = ["weight", "rating", "trust", "score", "value", "sign", "strength"];
/// Of columns that hold no people, beside the weight.
const NOBODYS_TITLES: [&str; 10] =
    ["edge", "index", "row", "type", "label", "date", "time", "timestamp", "count", "degree"];
/// Of the one person in a list of people.
const PERSON_TITLES: [&str; 5] = ["", "name", "node", "user", "person"];
/// A column with any other title is taken for the weight.
const OTHER_TITLES: [&str; 11] =
    ["", "edge", "index", "no", "row", "type", "label", "name", "date", "time", "timestamp"];
/// The usual titles of the two people, as [`plain`] gives them.
const TITLES: [[&str; 2]; 11] = [
    ["source", "target"],
    ["source", "destination"],
    ["src", "dst"],
    ["from", "to"],
    ["fromnode", "tonode"],
    ["node1", "node2"],
    ["id1", "id2"],
    ["user1", "user2"],
    ["person1", "person2"],
    ["rater", "ratee"],
    ["voucher", "vouchee"],
];

impl Graph {
    /// The size of the largest edge list.
    pub const MOST_BYTES: usize = 64 << 20;

    pub fn read(path: &Path, direction: Direction) -> Result<Self> {
        Self::parse(&path.display().to_string(), &input::read_file(path, Self::MOST_BYTES)?, direction)
    }

    /// `file` names the text in errors.
    pub fn parse(file: &str, text: &str, direction: Direction) -> Result<Self> {
        let refuse = |line, cause| Error::BadLine { file: one_line(file), line, cause };
        let mut lines = Vec::new();
        for (number, text) in (1..).zip(text.lines()) {
            lines.extend(Line::parse(number, text));
        }
        let header = header(&lines);
        if let Some((line, title)) = title_of_nobody(&lines, header) {
            let cause = format!(
                "the column \"{}\" holds no people, and an edge needs two; give it two columns of people, headed source and target",
                one_line(title)
            );
            return Err(refuse(line, cause));
        }
        let columns = header.map_or(Columns::USUAL, |at| lines[at].columns());
        if let Some(at) = header
            && let Some(separator) = SEPARATORS.into_iter().find(|&it| lines[at].text.contains(it))
        {
            lines.iter_mut().for_each(|line| line.prefer(separator));
        }
        let (above, below) = lines.split_at(header.map_or(0, |at| at + 1));
        // Joined files repeat their header and the titles above it.
        let below = below.iter().filter(|line| above.iter().all(|title| title.cells != line.cells));
        let rows = below.map(|line| line.row(columns).map_err(|cause| refuse(line.number, cause)));
        let rows = rows.collect::<Result<Vec<_>>>()?;
        let is_a_person = |name: &String| number(name).is_some() || rows.iter().any(|row| row.names.contains(name));
        let mut titles = above.iter().rev().skip(1).filter_map(|line| line.row(columns).ok());
        if let (Some(edge), Some(header)) = (titles.find(|row| row.names.iter().all(is_a_person)), above.last()) {
            let cause =
                format!("this edge is above the header on line {}; move it below, or start it with #", header.number);
            return Err(refuse(edge.line, cause));
        }
        let mut graph = Self::default();
        for row in &rows {
            if usual_titles(&row.names).is_some() {
                return Err(refuse(row.line, "this is a header among the edges; remove it, or start it with #".into()));
            }
            let vouches = row.vouches().map_err(|cause| refuse(row.line, cause))?;
            let (from, to) = (graph.person(&row.names[0]), graph.person(&row.names[1]));
            if vouches {
                graph.add_edge(from, to, direction);
            }
        }
        if graph.people() == 0 { Err(Error::NoEdges(one_line(file))) } else { Ok(graph) }
    }
}

/// The first line with the usual titles, or else the last line of words above lines with numbers.
fn header(lines: &[Line]) -> Option<usize> {
    let top = || lines.iter().take(MOST_TITLES + 1);
    top().position(|line| usual_titles(line.cells()).is_some()).or_else(|| {
        let is_words = |line: &Line| {
            let weight = line.cells().get(2);
            line.cells().iter().take(2).filter(|cell| number(cell).is_some()).count() < 2
                && weight.is_none_or(|title| number(title).is_none() && !title.starts_with(char::is_numeric))
        };
        let at = top().take_while(|line| is_words(line)).count().checked_sub(1)?;
        let titles =
            lines[at].row(Columns::USUAL).ok().filter(|row| row.names.iter().all(|it| number(it).is_none()))?;
        let rest = lines[at + 1..].iter().filter(|line| lines[..=at].iter().all(|title| title.cells != line.cells));
        let mut rest = rest.filter_map(|line| line.row(Columns::USUAL).ok()).peekable();
        let above_weights =
            titles.weight.is_some() && rest.peek().and_then(|row| number(row.weight.as_ref()?)).is_some();
        let above_ids = rest.peek().is_some() && rest.all(|row| row.names.iter().all(|name| number(name).is_some()));
        (above_weights || above_ids).then_some(at)
    })
}

/// The line and title of a column that would be read as people, though its header says otherwise.
fn title_of_nobody<'a>(lines: &'a [Line], header: Option<usize>) -> Option<(usize, &'a str)> {
    if header.is_some_and(|at| usual_titles(lines[at].cells()).is_some()) {
        return None;
    }
    let is_nobodys = |title: &str| is_weight(title) || NOBODYS_TITLES.contains(&title);
    let is_persons = |title: &str| PERSON_TITLES.contains(&title) || TITLES.as_flattened().contains(&title);
    lines.iter().enumerate().take(MOST_TITLES + 1).find_map(|(at, line)| {
        let cells = line.cells().get(..2)?;
        let column = cells.iter().position(|cell| is_nobodys(&plain(cell)))?;
        let other = plain(&cells[1 - column]);
        // Someone may be called Trust, so it takes a second sign that this is a header.
        let mut below = lines[at + 1..].iter().map(|line| line.cells().get(column)).peekable();
        let is_above_numbers = below.peek().is_some() && below.all(|cell| cell.is_some_and(|it| number(it).is_some()));
        let is_header = header.map_or(is_above_numbers || is_persons(&other) || is_nobodys(&other), |it| it == at);
        is_header.then_some((line.number, cells[column].as_str()))
    })
}

/// `title` is [`plain`].
fn is_weight(title: &str) -> bool {
    title.contains("weight") || WEIGHT_TITLES.contains(&title.strip_suffix('s').unwrap_or(title))
}

#[derive(Clone, Copy)]
struct Columns {
    names: [usize; 2],
    weight: Option<usize>,
}

impl Columns {
    const USUAL: Self = Self { names: [0, 1], weight: Some(2) };
}

struct Line<'a> {
    number: usize,
    text: &'a str,
    cells: std::result::Result<Vec<String>, String>,
}

impl<'a> Line<'a> {
    /// Nothing for a comment, a blank line, or a spreadsheet's empty row or `sep=` hint.
    fn parse(number: usize, text: &'a str) -> Option<Self> {
        let text = text.trim_start_matches('\u{feff}').trim().trim_end_matches(SEPARATORS);
        let line = Self { number, text, cells: cells(text) };
        let is_blank = line.cells.as_ref().is_ok_and(|cells| cells.iter().all(String::is_empty));
        let is_comment = text.trim_start_matches('"').starts_with(COMMENT_MARKS) || text == "sep=";
        (!is_blank && !is_comment).then_some(line)
    }

    fn cells(&self) -> &[String] {
        self.cells.as_deref().unwrap_or_default()
    }

    /// Under a header with commas, a tab or a semicolon is part of a name.
    fn prefer(&mut self, separator: char) {
        if let Some(cells) = split(self.text, |c| c == separator).filter(|cells| cells.len() > 1) {
            self.cells = Ok(cells);
        }
    }

    /// Of a header.
    fn columns(&self) -> Columns {
        let Some(names) = usual_titles(self.cells()) else { return Columns::USUAL };
        let titles: Vec<_> = self.cells().iter().map(|cell| plain(cell)).collect();
        let by_title = titles.iter().position(|title| is_weight(title));
        let third = (0..).find(|column| !names.contains(column));
        let may_be_weight = |&column: &usize| titles.get(column).is_none_or(|it| !OTHER_TITLES.contains(&it.as_str()));
        Columns { names, weight: by_title.or(third.filter(may_be_weight)) }
    }

    fn row(&self, columns: Columns) -> std::result::Result<Row, String> {
        let cells = self.cells.as_ref()?;
        let cell = |column: usize| cells.get(column).filter(|cell| !cell.is_empty()).cloned();
        match columns.names.map(cell) {
            [Some(from), Some(to)] => {
                Ok(Row { line: self.number, names: [from, to], weight: columns.weight.and_then(cell) })
            }
            _ => Err(format!(
                "\"{}\" does not name two people; separate them with a space, tab, comma or semicolon, or start the line with #",
                one_line(self.text)
            )),
        }
    }
}

struct Row {
    line: usize,
    names: [String; 2],
    weight: Option<String>,
}

impl Row {
    fn vouches(&self) -> std::result::Result<bool, String> {
        let Some(weight) = &self.weight else { return Ok(true) };
        number(weight).map(|weight| weight > 0.0).ok_or_else(|| {
            format!(
                "the weight, \"{}\", is not a number; write one there, and put quotes around a name with spaces",
                one_line(weight)
            )
        })
    }
}

/// In lower case, and without punctuation or a final "id".
fn plain(title: &str) -> String {
    let plain = title.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    plain.strip_suffix("id").unwrap_or(&plain).to_owned()
}

/// The columns of a pair of usual titles among `cells`.
fn usual_titles(cells: &[String]) -> Option<[usize; 2]> {
    let plain: Vec<_> = cells.iter().map(|cell| plain(cell)).collect();
    let column = |title| plain.iter().position(|cell| cell == title);
    let any_of = |side: usize| TITLES.into_iter().find_map(|pair| column(pair[side]));
    let pair = TITLES.into_iter().find_map(|[from, to]| Some([column(from)?, column(to)?]));
    pair.or_else(|| Some([any_of(0)?, any_of(1)?]))
}

fn number(cell: &str) -> Option<f64> {
    cell.replace(',', ".").replace('\u{2212}', "-").parse().ok().filter(|number: &f64| number.is_finite())
}

fn cells(text: &str) -> std::result::Result<Vec<String>, String> {
    for separator in SEPARATORS {
        let Some(cells) = split(text, |c| c == separator).filter(|cells| cells.len() > 1) else { continue };
        // In `1 2 0,5` it is the spaces that separate.
        let numbers = cells[0].split_whitespace().take(2).filter_map(number).count();
        if numbers < 2 {
            return Ok(cells);
        }
    }
    let mut cells = split(text, char::is_whitespace).ok_or("a quote is not closed; add the closing \"")?;
    cells.retain(|cell| !cell.is_empty());
    Ok(cells)
}

/// Splits outside quotes, up to a trailing comment. Nothing if a quote stays open.
fn split(text: &str, separates: impl Fn(char) -> bool) -> Option<Vec<String>> {
    let (mut cells, mut cell, mut quoted) = (Vec::new(), String::new(), false);
    let mut chars = text.chars().peekable();
    let mut after_space = false;
    while let Some(c) = chars.next() {
        match c {
            '"' if quoted && chars.next_if_eq(&'"').is_some() => cell.push('"'),
            '"' => quoted = !quoted,
            _ if quoted => cell.push(c),
            _ if separates(c) => cells.push(std::mem::take(&mut cell).trim().to_owned()),
            _ if after_space && COMMENT_MARKS.contains(&c) && chars.peek().is_none_or(|c| c.is_whitespace()) => break,
            _ => cell.push(c),
        }
        after_space = c.is_whitespace();
    }
    cells.push(cell.trim().to_owned());
    (!quoted).then_some(cells)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Graph> {
        Graph::parse("edges", text, Direction::Directed)
    }

    #[test]
    fn every_usual_spelling_gives_the_same_graph() {
        for text in [
            "% sym\n# a note\n\n 1  2 \n2\t3 # close, friends\n",
            "Source,Target\n1,2\n,\nSource,Target\n2, 3,",
            "sep=;\nwho;whom;trust\n\"1\";\"2\";0,5\n2;3;",
            "u v\n1 2 0,5\n2 3\t4 1407470400",
            "1 2\n1 2\n2 2\n2 3",
            "weight,target,source\n1,2,1\n4,3,2\n0,1,3",
            "Id;Label;Target;Source;Type\n0;a;2;1;Directed\n1;b;3;2;Directed",
            "My friends\n\"as of 2024\nExported,2024-01-01\n\nfrom,to\n1,2\nMy friends\nfrom,to\n2,3",
            "src,Edge weight,target\n1,5,2\n2,5,3",
            "A club of 3\nwho,whom,trust\n1,2,1\n2,3,1",
        ] {
            assert_eq!(parse(text).unwrap(), parse("1 2\n2 3").unwrap(), "{text}");
        }
    }

    #[test]
    fn names_are_not_taken_for_a_header() {
        let graph = parse("Ann Lee,\"Ray, \"\"Bo\"\"\"\n\"Ann Lee\" Cy").unwrap();
        assert_eq!([0, 1, 2].map(|person| graph.name(person)), ["Ann Lee", "Ray, \"Bo\"", "Cy"]);
        assert_eq!(parse("from,to\nann\tlee,bo\nbo,Ann Lee").unwrap().people(), 2);
        assert_eq!(parse("from,to\nann,bo").unwrap().people(), 2);
        assert_eq!(parse("who,whom,trust\nann,bo,1").unwrap().people(), 2);
    }

    #[test]
    fn a_column_of_weights_is_never_read_as_people() {
        for (text, line, title) in [
            ("target,weight\n1,5\n2,3", 1, "weight"),
            ("target,weight\nann,5\nbo,0.5", 1, "weight"),
            ("My friends\nSource;Edge weights\nann;high", 2, "Edge weights"),
            ("rating\tfriend\n5\tann\n3\tbo", 1, "rating"),
            ("weight,who,whom\n5,1,2\n3,2,3", 1, "weight"),
            ("who,score,whom\nann,5,bo", 1, "score"),
            ("Id,Label\n1,Ann\n2,Bo", 1, "Label"),
            ("source timestamp\n1 1407470400", 1, "timestamp"),
        ] {
            let error = parse(text).unwrap_err().to_string();
            assert!(error.contains(&format!("line {line}: the column \"{title}\" holds no people")), "{error}");
        }
        assert_eq!(parse("Ann,Trust\nTrust,Bo").unwrap().people(), 3);
    }

    #[test]
    fn one_name_typed_in_two_ways_is_one_person() {
        assert_eq!(parse("José Ray,Ann\nANN,jose\u{301}\u{a0}ray").unwrap().people(), 2);
    }

    #[test]
    fn distrust_adds_the_people_and_no_vouch() {
        let graph = parse("1,2,-10\n2,3,0\n3,4,\u{2212}1\n4,1,1").unwrap();
        assert_eq!((graph.people(), graph.vouches().collect()), (4, vec![(3, 0)]));
    }

    #[test]
    fn a_bad_line_is_named_with_its_fix() {
        for (text, expected) in [
            ("1 2\n\n3", "line 3: \"3\" does not name two people; separate"),
            ("1,2\n,3,1", "line 2: \",3,1\" does not name two people"),
            ("1 2 high\n2 3 1", "line 1: the weight, \"high\", is not a number; write"),
            ("1 2\n2 3 NaN", "line 2: the weight"),
            ("1 2\n\"2 3", "line 2: a quote is not closed; add"),
            ("ann,bo\nfrom,to\nbo,ann", "line 1: this edge is above the header on line 2; move"),
            ("from,to\n1,2\nto,from\n2,3", "line 3: this is a header among the edges"),
            ("ann,bo,１\nbo,cy,2", "line 1: the weight"),
            ("# nothing\nfrom to", "has no edges; write"),
        ] {
            let error = parse(text).unwrap_err().to_string();
            assert!(error.contains(expected), "{error}");
        }
    }
}
