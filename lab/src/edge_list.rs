//! Reading a graph from an edge list, as data sets and spreadsheets save them.
//!
//! A row is `FROM TO [WEIGHT ...]`. With a weight of zero or less both people exist, and the row adds no vouch.

use std::path::Path;

use twohop_node::input::{self, one_line};

use crate::{Direction, Error, Graph, Result};

/// A space separates only where none of these does, so that a name can hold spaces.
const SEPARATORS: [char; 3] = ['\t', ';', ','];
const COMMENT_MARKS: [char; 2] = ['%', '#'];
/// The usual titles of the first two columns, in lower case and without punctuation or a final "id".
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
        let mut rows = Vec::new();
        for (line, text) in (1..).zip(text.lines()) {
            rows.extend(Row::parse(line, text).map_err(|cause| refuse(line, cause))?);
        }
        let header = header(&rows);
        let mut graph = Self::default();
        // Joined files repeat their header.
        for row in rows.iter().filter(|row| header.is_none_or(|header| header.names != row.names)) {
            if row.has_usual_titles() {
                let cause = format!("this is above the header on line {}; remove it, or start it with #", row.line);
                return Err(refuse(rows[0].line, cause));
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

/// The first row, if it has the usual titles, or words where the other rows have numbers.
fn header(rows: &[Row]) -> Option<&Row> {
    let (first, rest) = rows.split_first()?;
    let all_words = first.names.iter().chain(&first.weight).all(|cell| number(cell).is_none())
        && first.weight.as_ref().is_none_or(|title| !title.starts_with(char::is_numeric));
    let mut rest = rest.iter().filter(|row| row.names != first.names).peekable();
    let above_weights = first.weight.is_some() && rest.peek().and_then(|row| number(row.weight.as_ref()?)).is_some();
    let above_ids = rest.peek().is_some() && rest.all(|row| row.names.iter().all(|name| number(name).is_some()));
    (first.has_usual_titles() || all_words && (above_weights || above_ids)).then_some(first)
}

struct Row {
    line: usize,
    names: [String; 2],
    weight: Option<String>,
}

impl Row {
    /// Nothing for a comment, a blank line, or a spreadsheet's empty row or `sep=` hint.
    fn parse(line: usize, text: &str) -> std::result::Result<Option<Self>, String> {
        let text = text.trim_start_matches('\u{feff}').trim().trim_end_matches(SEPARATORS);
        if text.trim_start_matches('"').starts_with(COMMENT_MARKS) || text == "sep=" {
            return Ok(None);
        }
        let mut cells = cells(text)?.into_iter();
        if cells.as_slice().iter().all(String::is_empty) {
            return Ok(None);
        }
        if let Some(([from, to], _)) = usual_titles(cells.as_slice()).filter(|&(_, columns)| columns != [0, 1]) {
            return Err(format!("the columns are in another order; put \"{from}\" first and \"{to}\" second"));
        }
        let mut next = || cells.next().filter(|cell| !cell.is_empty());
        match (next(), next()) {
            (Some(from), Some(to)) => Ok(Some(Self { line, names: [from, to], weight: next() })),
            _ => Err(format!(
                "\"{}\" does not name two people; separate them with a space, tab, comma or semicolon, or start the line with #",
                one_line(text)
            )),
        }
    }

    fn has_usual_titles(&self) -> bool {
        usual_titles(&self.names).is_some()
    }

    fn vouches(&self) -> std::result::Result<bool, String> {
        let Some(weight) = &self.weight else { return Ok(true) };
        number(weight).map(|weight| weight > 0.0).ok_or_else(|| {
            format!(
                "the third column, \"{}\", is not a number; write a weight there, and put quotes around a name with spaces",
                one_line(weight)
            )
        })
    }
}

/// A pair of usual titles among `cells`, and their columns.
fn usual_titles(cells: &[String]) -> Option<([&'static str; 2], [usize; 2])> {
    let plain: Vec<_> =
        cells.iter().map(|cell| cell.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")).collect();
    let column = |title| plain.iter().position(|cell| cell.strip_suffix("id").unwrap_or(cell) == title);
    TITLES.into_iter().find_map(|titles| Some((titles, [column(titles[0])?, column(titles[1])?])))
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
        ] {
            assert_eq!(parse(text).unwrap(), parse("1 2\n2 3").unwrap(), "{text}");
        }
    }

    #[test]
    fn names_are_not_taken_for_a_header() {
        let graph = parse("Ann Lee,\"Ray, \"\"Bo\"\"\"\n\"Ann Lee\" Cy").unwrap();
        assert_eq!([0, 1, 2].map(|person| graph.name(person)), ["Ann Lee", "Ray, \"Bo\"", "Cy"]);
        assert_eq!(parse("from,to\nann,bo").unwrap().people(), 2);
        assert_eq!(parse("who,whom,trust\nann,bo,1").unwrap().people(), 2);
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
            ("1 2 high\n2 3 1", "line 1: the third column, \"high\", is not a number; write"),
            ("1 2\n2 3 NaN", "line 2: the third column"),
            ("1 2\n\"2 3", "line 2: a quote is not closed; add"),
            ("My friends\nfrom,to\n1,2", "line 1: this is above the header on line 2; remove"),
            ("weight,target,source\n1,2,3", "line 1: the columns are in another order; put \"source\" first"),
            ("ann,bo,１\nbo,cy,2", "line 1: the third column"),
            ("# nothing\nfrom to", "has no edges; write"),
        ] {
            let error = parse(text).unwrap_err().to_string();
            assert!(error.contains(expected), "{error}");
        }
    }
}
