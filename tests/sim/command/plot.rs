use super::{CAMPAIGN, Folder};

/// Whether `text` is the whole of one of the picture's texts.
fn shows(svg: &str, text: &str) -> bool {
    svg.lines().any(|line| line == text)
}

#[test]
fn results_are_drawn_with_their_limit() {
    let folder = Folder::new();
    folder.write("r.csv", folder.run(&format!("{CAMPAIGN} --csv --output r.jsonl")));
    folder.run("plot r.jsonl --title a<b --output json.svg");
    let svg = folder.read("json.svg");
    for text in
        ["64,24,crc=8, list 1", "64,24,crc=8, list 4", "Limit for (64, 24)", "Eb/N0 (dB)", "a&lt;b"]
    {
        assert!(shows(&svg, text), "{text}");
    }
    folder.run("plot r.csv --title a<b --output csv.svg");
    assert!(folder.read("csv.svg") == svg);

    folder.run("plot r.jsonl -x mbps -y ber --output speed.svg");
    let svg = folder.read("speed.svg");
    assert!(
        shows(&svg, "64,24,crc=8, 2 dB") && shows(&svg, "Bit error rate") && !svg.contains("Limit")
    );
}

#[test]
fn a_png_has_its_curve_where_the_numbers_put_it() {
    let folder = Folder::new();
    folder.write("peer.csv", "ebn0_db,fer\n1,1e-1\n2,1e-3\n3,1e-5\n");
    folder.run("plot peer.csv --output peer.png");
    let picture = image::open(folder.0.path().join("peer.png")).unwrap().into_rgb8();
    let height_at =
        |x| (0..picture.height()).find(|&y| picture[(x, y)].0 == [0, 114, 178]).unwrap();
    // A straight line falling to the right, since the rate is on a logarithmic scale.
    let [left, middle, right] = [400, 700, 1000].map(height_at);
    assert!(left + 100 < middle && (middle - left).abs_diff(right - middle) <= 2);
}

#[test]
fn tables_made_by_hand_are_drawn() {
    let folder = Folder::new();
    let sheet = "\u{feff}label; list; operations; frames; frame_errors\r\n# note\r\nTurbo; 4; 1e5; 1000; 10\r\n";
    folder.write("sheet.csv", sheet.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    folder.write("ldpc.jsonl", "{\"operations\": 2e6, \"fer\": 1e-4, \"iterations\": 50}\n");
    folder.run("plot sheet.csv ldpc.jsonl -x operations --output peers.svg");
    let svg = folder.read("peers.svg");
    assert!(["Turbo", "ldpc", "4", "10⁶", "10⁻³"].iter().all(|text| shows(&svg, text)), "{svg}");
}

#[test]
fn the_crossing_of_two_curves_of_operations_is_reported() {
    let folder = Folder::new();
    let table = "label,list,operations,fer\nA,1,1e4,1e-1\nA,16,1e8,1e-5\nB,2,1e3,1e-1\nB,54,1e6,1e-2\nB,99,1e7,1e-3\n";
    folder.write("table", table);
    assert_eq!(
        folder.run("plot table -x operations --output plot.svg"),
        "A (list 1.4) crosses B (list 10.4) at 3.16e4 operations and an error rate of 3.2e-2\n"
    );
}

#[test]
fn what_cannot_be_drawn_is_refused() {
    let folder = Folder::new();
    for (table, cause) in [
        ("", "empty"),
        ("snr,fer\n1,0.1\n", "no ebn0_db"),
        ("ebn0_db,fer\n1,0\n", "no point with errors"),
        ("ebn0_db,fer\n1,10\n", "not from 0 to 1"),
        ("ebn0_db,fer\nNaN,0.1\n", "cannot show"),
        ("ebn0_db,fer\n1,0.1\n1,0.2\n", "merge shares first"),
        ("ebn0_db,fer\n1,many\n", "line 2: fer is \"many\""),
    ] {
        folder.write("table", table);
        folder.assert_refused("plot table --output plot.svg", cause);
    }
    folder.assert_refused("plot table --output plot.pdf", ".svg or .png");
    assert_eq!(folder.read("plot.svg"), "");
}
