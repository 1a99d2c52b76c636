//! Text as other programs save it.

use crate::support::*;

/// Four noisy frames: `spell` gives each number's text, and `width` of them make a line.
fn table(width: usize, between: &str, end: &str, spell: impl Fn(f32) -> String) -> String {
    let cells: Vec<String> =
        with_noise(&symbols(&payload(32)), 0.4).into_iter().map(spell).collect();
    cells.chunks(width).map(|row| row.join(between) + end).collect()
}

fn plain(value: f32) -> String {
    format!("{value:.4}")
}

fn comma(value: f32) -> String {
    plain(value).replace('.', ",")
}

fn column(spell: impl Fn(f32) -> String) -> String {
    table(1, "", "\n", spell)
}

#[test]
fn the_usual_layouts_give_the_same_payload() {
    let octave = "# Created by Octave 7.3.0\n# name: x\n# type: ";
    let whole = |value: f32| format!("{:.0}", 30.0 * value);
    for (name, text) in [
        ("one line without an end", table(512, " ", "", plain)),
        ("a frame a row", table(128, ",", "\r\n", plain)),
        ("ragged rows, old Mac line ends", table(7, ", ", "\r", plain)),
        ("trailing separators", table(16, ";", ";;\n;;\n", plain)),
        (
            "comments",
            "% MATLAB\n".to_owned() + &table(8, "\t", " # note, 1\n", |x| format!("{x:e}")),
        ),
        ("title and header", "Run 3, 2024-05-01\n\nllr (dB)\n---\n".to_owned() + &column(plain)),
        ("a MATLAB assignment", format!("x = [{}]';\n", table(128, " ", ";\n", plain))),
        ("a JSON list", format!("[{}]", table(512, ",", "", plain))),
        ("decimal commas in a column", column(comma)),
        ("decimal commas and semicolons", "sep=;\n".to_owned() + &table(4, ";", "\r\n", comma)),
        ("decimal commas and tabs", table(4, "\t", "\n", comma)),
        ("quoted decimal commas", table(4, ",", "\n", |x| format!("\"{}\"", comma(x)))),
        ("whole numbers and commas", table(4, ",", "\n", whole)),
        ("Export-Csv", "#TYPE Double\n\"Value\"\n".to_owned() + &column(|x| format!("\"{x}\""))),
        ("typographic signs", column(|x| format!("\u{a0}{x:+}").replace('-', "\u{2212}"))),
        ("I and Q", "I,Q\n".to_owned() + &column(|x| format!("{x},0.25"))),
        ("Q and I", "imag,real\n".to_owned() + &column(|x| format!("0.25,{x}"))),
        ("MATLAB complex", column(|x| format!("{x:e}-1e-3i"))),
        (
            "Octave complex",
            format!("{octave}complex matrix\n") + &table(512, " ", "\n", |x| format!("({x},0)")),
        ),
        ("Octave int8", format!("{octave}int8 matrix\n# ndims: 2\n 512 1\n") + &column(whole)),
        ("erasures", column(|x| if x.abs() < 0.3 { "NaN".into() } else { plain(x) })),
    ] {
        println!("{name}");
        Folder::new().decode("a.txt", text).gives(&payload(32));
    }
}

#[test]
fn windows_encodings_give_the_same_payload() {
    let text = "Pegel in µV\r\n".to_owned() + &table(1, "", "\r\n", comma);
    let marked = format!("\u{feff}{text}");
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let files: [Vec<u8>; 5] = [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
        text.chars().map(|c| c as u8).chain([0x1a]).collect(),
    ];
    for file in files {
        Folder::new().decode("a.csv", file).gives(&payload(32)).has_no_warning();
    }
}

#[test]
fn one_column_of_a_table_can_be_chosen() {
    let folder = Folder::new();
    let text = "time;state;llr\n".to_owned() + &column(|x| format!("12:00:01;ok;{}", comma(x)));
    folder.decode("a.csv", &text).exits(2).says("--column");
    folder.decode("a.csv --column 3", &text).gives(&payload(32));
    folder.decode("a.csv --column 4", &text).exits(2).says("no column 4");
}

#[test]
fn a_comma_that_could_be_either_needs_an_option() {
    let folder = Folder::new();
    let text: String = symbols(&payload(8)).iter().map(|symbol| format!("{symbol},5\n")).collect();
    folder.decode("a.csv", &text).exits(2).says("line 1").says("--decimal");
    folder.decode("a.csv --decimal comma", &text).gives(&payload(8)).has_no_warning();
    folder.decode("a.csv --decimal point", &text).gives(&payload(8)).says("I and Q");
}

#[test]
fn a_fault_names_its_line_and_the_frames_before_it_are_kept() {
    for (good, fault, cause) in [
        (column(plain), "0.5x", "line 513: \"0.5x\" is not a number"),
        (column(plain), "#DIV/0!", "line 513: \"#DIV/0!\" is not a number"),
        (column(plain), "1\0", "binary"),
        (column(comma), "1.234", "line 513: 1.234 has a point"),
        (table(4, ",", "\r\n", plain), "1,,2", "line 129 has an empty cell"),
        (column(|x| format!("{x} 0")), "1\n1 0", "line 513 has no column 2"),
    ] {
        let run = Folder::new().decode("a.txt", format!("{good}{fault}\n"));
        run.exits(2).says(cause);
        assert!(cause == "binary" || run.output() == payload(32), "{cause}");
    }
}

#[test]
fn a_fault_in_the_first_row_is_not_taken_for_a_header() {
    for (first, cause) in [
        ("n/a,1,1,1", "line 2: \"n/a\" is not a number"),
        ("1.2.3", "line 2: \"1.2.3\" is not a number"),
        (",1,1,1", "line 2 has an empty cell"),
        ("(0.5),1,1,1", "line 2: (0.5) may be a negative number"),
        ("about 1", "line 2 has words as well as numbers"),
        ("1,1,1,", "line 2 has 3 cells, and most have 4"),
    ] {
        let text = format!("a,b,c,d\n{first}\n") + &table(4, ",", "\n", plain);
        Folder::new().decode("a.csv", text).says(cause);
    }
}

#[test]
fn a_quoted_empty_cell_is_never_passed_over() {
    let folder = Folder::new();
    for (top, line) in [("\"\"\n", 1), ("llr\n\"\"\n\"\"\n", 2), ("0.5\n\"\"\n", 2)] {
        let run = folder.decode("a.csv", top.to_owned() + &column(plain));
        run.exits(2).says(&format!("line {line}: a cell is empty"));
    }
    let rows =
        symbols(&payload(8)).into_iter().enumerate().map(|(i, x)| format!("\"{i}\",\"{x}\"\n"));
    folder
        .decode("a.csv", "\"\",\"0\"\n".to_owned() + &rows.collect::<String>())
        .gives(&payload(8));
}

#[test]
fn text_that_is_cut_off_inside_a_number_gives_its_whole_frames() {
    Folder::new().decode("a.txt", column(plain) + "1.5e").gives(&payload(32)).says("cut off");
}
