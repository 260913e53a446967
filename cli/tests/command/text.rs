//! Text as people save it.

use crate::{Sandbox, random};

fn wrapped(text: &str, width: usize, separator: &str) -> String {
    let lines: Vec<_> = text.as_bytes().chunks(width).map(|line| str::from_utf8(line).unwrap()).collect();
    lines.join(separator)
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_spelling_gives_the_same_number() {
    let sandbox = Sandbox::new();
    // Long enough that separators and wide characters straddle the reader's buffers.
    let number = random(40_000);
    for (prefix, digits) in [("", number.to_string()), ("0x", format!("{number:x}"))] {
        let plain = format!("{prefix}{digits}");
        let windows = format!("\u{feff}{}\r\n", wrapped(&plain, 80, "\r\n"));
        let mut spellings: Vec<Vec<u8>> = vec![
            utf16(&windows, u16::to_le_bytes),
            utf16(&windows, u16::to_be_bytes),
            utf16(&plain, u16::to_le_bytes),
            utf16(&plain, u16::to_be_bytes),
            windows.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect(),
            windows.chars().flat_map(|character| u32::from(character).to_be_bytes()).collect(),
            windows.into(),
            plain.to_uppercase().into(),
            format!("\n  +{prefix}000{digits} \t\n\n").into(),
            format!("\u{202d}{plain}\u{202c}\r\n\u{1a}").into(),
        ];
        for (width, separator) in
            [(64, "\n"), (70, "\r"), (68, "\\\n"), (68, "\\ \r\n"), (3, " "), (4, "_"), (3, "\u{202f}")]
        {
            spellings.push(format!("{prefix}{}", wrapped(&digits, width, separator)).into());
        }
        for (index, spelling) in spellings.iter().enumerate() {
            sandbox.write("x", spelling);
            assert!(sandbox.text("fermat-mul mul x 1") == format!("{plain}\n"), "{prefix} spelling {index}");
        }
    }
    sandbox.write("x", "\u{2212}0x_Ff");
    assert_eq!(sandbox.text("fermat-mul mul x 1"), "-0xff\n");
}

#[test]
fn wrong_text_is_refused_with_file_position_and_cause() {
    let sandbox = Sandbox::new();
    let cases: &[(&[u8], u32, u32, &str)] = &[
        (b"", 1, 1, "empty"),
        (b" \n", 2, 1, "empty"),
        (b"-", 1, 1, "no digits follow the sign"),
        (b"- 5", 1, 2, "follow the sign directly"),
        (b"--5", 1, 2, "'-' is not a decimal digit"),
        (b"0x\n", 1, 2, "no digits follow 0x"),
        (b"0 x1", 1, 3, "'x' is not"),
        (b"00x1", 1, 3, "'x' is not"),
        (b"0x-1", 1, 2, "no digits follow 0x"),
        (b"0x12g", 1, 5, "'g' is not a hexadecimal digit"),
        (b"0b101", 1, 2, "binary and octal"),
        (b"1,234", 1, 2, "thousands"),
        (b"1.234.567", 1, 6, "one point only"),
        (b"1e9", 1, 2, "exponents"),
        (b"12\r\n34\r\n5f", 3, 2, "--format hex"),
        (b"12\r34\n5?", 3, 2, "'?' is not"),
        (b"0x12\n0x34\n", 2, 2, "one number only"),
        (b"12\n-34\n", 2, 1, "one number only"),
        (b"\xef\xbb\xbf12\n\xef\xbb\xbf34", 2, 1, "one number only"),
        (b"\xef\xbb\xbf12z", 1, 3, "'z' is not"),
        (b"_1", 1, 1, "'_' is not"),
        (b"12_\n", 1, 3, "underscore"),
        (b"12\\34", 1, 3, "end of a line"),
        (b"12\\\n34\\\n", 2, 3, "cut short"),
        (b"12\x1a34", 1, 4, "Ctrl-Z"),
        (b"12\xa034", 1, 3, "not UTF-8"),
        (b"12\xe2\x80", 1, 3, "not UTF-8"),
        (b"\xff\xfe1\x002", 1, 2, "not UTF-8 or UTF-16"),
        (b"\xff\xfe1\x00\n\x002\x00z\x00", 2, 2, "'z' is not"),
        (b"1\0\0\0\0\0\0\0", 1, 2, "--format raw"),
    ];
    for &(text, line, column, cause) in cases {
        sandbox.write("x.txt", text);
        sandbox
            .refuses("fermat-mul mul 2 x.txt", &[&format!("x.txt: line {line}, column {column}: "), cause]);
    }
    sandbox.write("x.txt", "7".repeat(200_000) + "O");
    sandbox.refuses("fermat-mul sqr - <x.txt", &["standard input: line 1, column 200001: 'O'"]);
}
