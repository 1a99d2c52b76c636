//! Results as CSV: written, resumed, and read as spreadsheets save them.

use crate::support::*;

const SIMULATE: &str = "cvpc simulate --code 64,32 --list 2 --ebn0 1,2.5";

fn column(table: &[u8], name: &str) -> Vec<String> {
    let mut reader = csv::Reader::from_reader(table);
    let index = reader.headers().unwrap().iter().position(|own| own == name).unwrap();
    reader.records().map(|row| row.unwrap()[index].to_owned()).collect()
}

#[test]
fn an_output_named_csv_is_a_table_that_can_be_resumed_and_merged() {
    let folder = Folder::new();
    let whole = folder.run(&format!("{SIMULATE} --max-frames 300 --csv"));
    // Release 1.0.0 kept JSON lines under this name.
    let line = format!(
        "{SIMULATE} --max-frames 100 --json >old.csv; {SIMULATE} --max-frames 200 -o new.csv
        for name in old new; do {SIMULATE} --max-frames 300 -o $name.csv; done
        cvpc merge new.csv -o merged.CSV"
    );
    folder.run(&line).exits(0);
    for name in ["old.csv", "new.csv", "merged.CSV"] {
        assert_eq!(column(&folder.read(name), "frames"), ["300", "300"]);
        assert_eq!(column(&folder.read(name), "bit_errors"), column(whole.output(), "bit_errors"));
    }
    folder.run(&format!("{SIMULATE} --max-frames 1 -o r.xlsx")).says("writing JSON lines");
}

#[test]
fn a_label_stays_text_and_returns_as_it_was() {
    let folder = Folder::new();
    for label in ["=1+1", "+1", "-3 dB", "@A1", "'=1"] {
        let line = format!("{SIMULATE} --max-frames 9 --label=\"{label}\" -o r.csv >/dev/null");
        let run = folder.run(&format!("{line}; cvpc merge r.csv --json"));
        assert_eq!(column(&folder.read("r.csv"), "label")[0], format!("'{label}"));
        assert!(String::from_utf8_lossy(run.output()).contains(&format!("\"label\":\"{label}\"")));
    }
}

#[test]
fn a_table_gives_the_same_plot_however_it_was_saved() {
    let folder = Folder::new();
    let plot =
        |table: &[u8]| folder.write("r.csv", table).run("cvpc plot r.csv -o r.svg; cat r.svg");
    let json = r#"{"label": "Gerät 1", "ebn0_db": 1.5, "frames": 1000, "frame_errors": 134}
        {"label": "Gerät 1", "ebn0_db": 2.25, "frames": 3000, "frame_errors": 13}"#;
    let expected = plot(json.as_bytes());
    let header = "label,ebn0_db,frames,frame_errors\n";
    let rows = "Gerät 1,1.5,1000,134\nGerät 1,2.25,3000,13\n";
    let clean = format!("{header}{rows}");
    let european = clean.replace(',', ";").replace('.', ",");
    for table in [
        format!("LABEL, Eb/N0 (dB) ,Frames,\"Frame errors\"\n{rows}"),
        format!("Results of March,,,\n\n# note\n{clean}"),
        format!("sep=;\r\n{}", european.replace("000", ".000")),
        clean.replace('\n', "\r\n,,,\r\n"),
        clean.replace(',', "\t").replace('\n', "\r"),
        clean
            .replace("1000", "\"1,000\"")
            .replace("3000", "3e3")
            .replace("Gerät 1", " \"Gerät 1\""),
        clean.replace("Gerät 1", "\"Gerät 1\"").replace(',', "   "),
        clean.replacen("ät ", "a\u{308}t\u{a0}", 1),
        clean.replace("134\n", &format!("134\n{header}")),
    ] {
        plot(table.as_bytes()).gives(expected.exits(0).output()).has_no_warning();
    }
    let legacy: Vec<u8> = clean.chars().map(|c| c as u8).collect();
    plot(&legacy).gives(expected.output()).says("line 2 is not UTF-8");

    plot(b"ebn0_db,fer\n\n1,5,0,1\n").exits(2).says("line 3 has 4 cells");
    plot(b"ebn0_db;frames;frame_errors\n1;1.000;1\n").exits(2).says("thousands separator");
}

#[test]
fn each_modulation_has_its_own_curve_and_limit() {
    let line = format!(
        "for m in bpsk 16qam; do {SIMULATE} --errors 20 --modulation $m -o r.csv >log; done
        cvpc plot r.csv -o r.svg; cat r.svg"
    );
    let picture = String::from_utf8(Folder::new().run(&line).exits(0).output().into()).unwrap();
    for name in
        ["64,32, bpsk", "64,32, 16qam", "limit for (64, 32), bpsk", "limit for (64, 32), 16qam"]
    {
        assert!(picture.to_lowercase().lines().any(|line| line == name), "{name}");
    }
}
