//! Finding where the pixels of a sequential JPEG end when no marker says so, by walking their Huffman codes.

const SEQUENTIAL_FRAMES: [u8; 2] = [0xc0, 0xc1];
const HUFFMAN_TABLES: u8 = 0xc4;
const RESTART_INTERVAL: u8 = 0xdd;

/// What the segments so far have said.
#[derive(Default)]
pub(super) struct Frame {
    /// The body of a sequential frame's header.
    header: Vec<u8>,
    /// Four for the first coefficient of a block and four for the others, each as the file has it.
    tables: [Vec<u8>; 8],
    restart_interval: usize,
    scanned_components: usize,
}

/// For every 16 bits, the length and the symbol of the code that they start with. The length is zero if there is none.
struct Codes(Vec<(u8, u8)>);

impl Codes {
    fn of(table: &[u8]) -> Option<Self> {
        let (counts, symbols) = table.split_at_checked(16)?;
        let lengths = (1..=16).zip(counts).flat_map(|(length, &count)| std::iter::repeat_n(length, count.into()));
        let mut codes = Vec::with_capacity(1 << 16);
        for (length, &symbol) in lengths.zip(symbols) {
            codes.resize((codes.len() + (1 << (16 - length))).min(1 << 16), (length, symbol));
        }
        codes.resize(1 << 16, (0, 0));
        Some(Self(codes))
    }
}

/// A scan's data, with each restart marker taken for the end.
struct Bits<'a> {
    data: &'a [u8],
    /// The number of bytes that have been loaded.
    at: usize,
    /// The next `count` bits, at the top.
    loaded: u64,
    count: u8,
}

impl Bits<'_> {
    /// Passes a code and the value after it, and returns the code's symbol.
    fn symbol(&mut self, codes: &Codes) -> Option<u8> {
        if self.count < 32 {
            self.load();
        }
        let (length, symbol) = codes.0[(self.loaded >> 48) as usize];
        let passed = length + (symbol & 15);
        self.count = self.count.checked_sub(passed).filter(|_| length > 0)?;
        self.loaded <<= passed;
        Some(symbol)
    }

    fn load(&mut self) {
        while self.count <= 56 {
            let (byte, width) = match self.data[self.at..] {
                [0xff, 0, ..] => (0xff, 2),
                [0xff, ..] | [] => return,
                [byte, ..] => (byte, 1),
            };
            self.loaded |= u64::from(byte) << (56 - self.count);
            self.count += 8;
            self.at += width;
        }
    }

    fn pass_block(&mut self, first: &Codes, others: &Codes) -> Option<()> {
        const END_OF_BLOCK: u8 = 0;
        self.symbol(first)?;
        let mut index = 1;
        while index < 64 {
            match self.symbol(others)? {
                END_OF_BLOCK => break,
                symbol => index += 1 + (symbol >> 4),
            }
        }
        Some(())
    }

    fn restart(&mut self) -> Option<()> {
        self.at += 2 + self.data[self.at..].windows(2).position(|pair| matches!(pair, [0xff, 0xd0..=0xd7]))?;
        (self.loaded, self.count) = (0, 0);
        Some(())
    }

    /// The number of bytes that have been passed, wholly or in part.
    fn used(&self) -> usize {
        (0..self.count / 8).fold(self.at, |end, _| end - if self.data[..end].ends_with(&[0xff, 0]) { 2 } else { 1 })
    }
}

impl Frame {
    pub fn note(&mut self, marker: u8, mut body: &[u8]) {
        match (marker, body) {
            _ if SEQUENTIAL_FRAMES.contains(&marker) => self.header = body.to_vec(),
            (RESTART_INTERVAL, &[high, low]) => self.restart_interval = u16::from_be_bytes([high, low]).into(),
            (super::SCAN, &[count, ..]) => self.scanned_components += usize::from(count),
            (HUFFMAN_TABLES, _) => {
                while let Some((&[name, ref counts @ ..], _)) = body.split_first_chunk::<17>() {
                    let symbols: usize = counts.iter().copied().map(usize::from).sum();
                    let Some(table) = body.split_off(..17 + symbols) else { return };
                    self.tables[usize::from(name >> 2 & 4 | name & 3)] = table[1..].to_vec();
                }
            }
            _ => {}
        }
    }

    /// How much of `data` is pixels. None unless it is the last scan of a sequential picture, and whole.
    pub fn last_scan_length(&self, scan_header: &[u8], data: &[u8]) -> Option<usize> {
        let (sizes, components) = self.header.split_first_chunk::<6>()?;
        let [height, width] = [1, 3].map(|at| usize::from(u16::from_be_bytes([sizes[at], sizes[at + 1]])));
        let components = components.as_chunks::<3>().0;
        let (&count, selectors) = scan_header.split_first()?;
        if self.scanned_components != components.len() || !(1..=4).contains(&count) {
            return None;
        }
        let sampling = |component: &[u8; 3]| (usize::from(component[1] >> 4), usize::from(component[1] & 15));
        let most_across = components.iter().map(|it| sampling(it).0).max().filter(|&most| most > 0)?;
        let most_down = components.iter().map(|it| sampling(it).1).max().filter(|&most| most > 0)?;
        let mut units = width.div_ceil(8 * most_across) * height.div_ceil(8 * most_down);
        // For each component of the scan: its blocks in one unit, and their codes.
        let mut parts = Vec::new();
        for &[id, tables] in selectors.as_chunks().0.get(..count.into())? {
            let (across, down) = sampling(components.iter().find(|component| component[0] == id)?);
            let blocks = if count == 1 { 1 } else { across * down };
            if count == 1 {
                units = (width * across).div_ceil(8 * most_across) * (height * down).div_ceil(8 * most_down);
            }
            let codes = |index: u8| Codes::of(&self.tables[usize::from(index)]);
            parts.push((blocks.max(1), codes(tables >> 4 & 3)?, codes(4 + (tables & 3))?));
        }
        let mut bits = Bits { data, at: 0, loaded: 0, count: 0 };
        for unit in 0..units {
            if unit > 0 && unit.is_multiple_of(self.restart_interval) {
                bits.restart()?;
            }
            for (blocks, first, others) in &parts {
                (0..*blocks).try_for_each(|_| bits.pass_block(first, others))?;
            }
        }
        (units > 0).then(|| bits.used())
    }
}
