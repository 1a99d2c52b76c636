use super::Folder;

#[test]
fn the_counts_are_printed_as_json_or_a_table() {
    let folder = Folder::new();
    let row = &folder.json("complexity --length 1024")[0];
    let counts = ["straightforward", "efficient", "formula", "arikan"].map(|field| &row[field]);
    assert_eq!(counts, [327_222, 126_680, 126_680, 10_240]);

    let table = folder.run("complexity");
    assert!(table.lines().last().unwrap().contains("3334360"), "{table}");
    let row = &folder.json("complexity --length 1000")[0];
    let counts = ["length", "transform_length", "efficient"].map(|field| &row[field]);
    assert_eq!(counts, [1000, 1024, 126_680]);
    folder.assert_refused("complexity --length 16,3", "not from 4");
    folder.assert_refused("complexity --length 18446744073709551615", "past the limit");
}
