//! From a campaign file to its cells and units.

use lehr_campaign::{Backlog, Campaign, Key, Packed, Plan, Result, Shard, builtin};

fn plan_with(files: &[(&str, &str)], bytes: &[u8]) -> Result<Plan> {
    let mut files: Packed =
        files.iter().map(|(path, text)| (path.to_string(), text.as_bytes().to_vec())).collect();
    Ok(Plan::new(&Campaign::from_toml("c.toml", bytes)?, &mut files)?.0)
}

fn plan(text: &str) -> Plan {
    plan_with(&[], text.as_bytes()).unwrap()
}

fn column(plan: &Plan, key: Key) -> Vec<String> {
    plan.cells().map(|cell| cell.resolved(key).to_string()).collect()
}

fn strengths(axis: &str) -> Vec<String> {
    column(&plan(&format!("problem = 'gka1b'\nchain_strength = {axis}")), Key::ChainStrength)
}

#[test]
fn ranges_are_decimal_and_include_their_end() {
    assert_eq!(strengths("{ from = 0.1, to = 0.4, step = 0.1 }"), ["0.1", "0.2", "0.3", "0.4"]);
    assert_eq!(strengths("{ from = 3, to = 0.9, step = -1 }"), ["3", "2", "1"]);
    assert_eq!(strengths("{ from = 1e-1, to = 0.9, factor = 3 }"), ["0.1", "0.3", "0.9"]);
    assert_eq!(strengths("{ from = 4, to = 1, factor = 0.5 }"), ["4", "2", "1"]);
    assert_eq!(strengths("[2, { from = 1, to = 3, step = 1 }, 2.0]"), ["2", "1", "3"]);
    let noise = plan("problem = 'gka1b'\nnoise = { from = '1%', to = '3%', step = '1%' }");
    assert_eq!(column(&noise, Key::Noise), ["0.01", "0.02", "0.03"]);
}

#[test]
fn an_axis_that_does_not_apply_does_not_multiply() {
    let cells = |text: &str| plan(text).cell_count();
    let device_axes = "noise = [0.01, 0.02]\nchain_strength = [1, 2, 3]";
    assert_eq!(cells(&format!("problem = 'gka1b'\ndevice = ['none', 'advantage']\n{device_axes}")), 1 + 6);
    assert_eq!(cells(&format!("problem = 'gka1b'\nreads = 0\n{device_axes}")), 3);
    assert_eq!(cells("problem = ['gka1b', 'taillard:3']\npenalty = [1, 2]\nbce_bound = [1, 2]"), 1 + 2);
    assert_eq!(cells("problem = 'taillard:3'\nalm_rounds = [1, 2]\nalm_growth = [2, 3]"), 1 + 2);
    assert_eq!(cells("problem = 'gka1b'\nsampler = ['sa', 'pt']\nreplicas = [4, 8]"), 1 + 2);
    assert_eq!(cells("problem = 'gka1b'\nsense = ['min', 'max']"), 1);
}

#[test]
fn mistakes_name_the_line_and_the_cause() {
    let cases = [
        ("chain_strenght = 2", "c.toml:3: unknown key `chain_strenght`; did you mean `chain_strength`?"),
        ("chain_strength = -2", "c.toml:3: `chain_strength` must be a number above 0"),
        ("chain_strength = nan", "c.toml:3: `chain_strength` must be"),
        ("noise = [0.01,\n5]", "c.toml:4: `noise` must be a number from 0 to 1"),
        ("noise = []", "c.toml:3: `noise`: the list is empty"),
        ("reads = { from = 1, to = 9, step = 0.5 }", "c.toml:3: `reads`: `reads` must be a whole number"),
        ("reads = { from = 1, to = 9, step = 0 }", "does not lead from 1 to 9"),
        ("reads = { from = 1, to = 9, factor = 1 }", "does not lead from 1 to 9"),
        ("reads = { from = 1, to = 9, by = 2 }", "a range has `from`, `to` and either"),
        ("reads = 1\nREADS = 2", "c.toml:4: `reads` is given twice"),
        ("seed = 1", "it belongs at the top of the file"),
        ("chain_strength = 1\nchain_strength_abs = 2", "not both"),
        ("device = 'advantag'", "c.toml:3: device \"advantag\" is neither a file nor"),
        ("iem_bound = 1e-9", "limit"),
        ("reads 5", "c.toml:3: "),
    ];
    for (lines, message) in cases {
        let error =
            plan_with(&[], format!("[[experiment]]\nproblem = 'gka1b'\n{lines}").as_bytes()).unwrap_err();
        assert!(error.to_string().contains(message), "{lines}: {error}");
    }
    for (text, message) in
        [("", "c.toml: there is no [[experiment]]"), ("problem = 'gka2bb'", "did you mean `gka2b`?")]
    {
        assert!(plan_with(&[], text.as_bytes()).unwrap_err().to_string().contains(message), "{text}");
    }
}

#[test]
fn a_huge_grid_is_refused_whichever_keys_make_it_so() {
    for keys in [["sweeps", "beta", "chain_strength"], ["iem_bound", "reads", "anneal_us"]] {
        let axes = keys.map(|key| format!("{key} = {{ from = 1, to = 100000, step = 1 }}\n")).concat();
        let error = plan_with(&[], format!("problem = 'gka1b'\n{axes}").as_bytes()).unwrap_err();
        assert!(error.to_string().contains("more than the limit"), "{error}");
    }
    let error = plan_with(&[], b"problem = 'gka1b'\nreads = 1e9\nembeddings = 1000").unwrap_err();
    assert!(error.to_string().contains("units of work"), "{error}");
}

#[test]
fn a_file_means_the_same_however_it_was_saved() {
    let text = "seed = 3\n[[experiment]]\nproblem = \"gka1b\"\nsampler = \"pt\"\nnoise = [0.01, 0.02]\n";
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let variants = [
        format!("\u{feff}{text}"),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace(' ', "\t"),
        text.replace('\n', "\n\n"),
        text.replace(", ", ",\n"),
        text.replace("0.01", "1E-2"),
        text.to_uppercase(),
        format!("My sweep, second try\n# a comment\n{text}"),
    ];
    let expected = plan(text).fingerprint();
    for bytes in variants.map(String::into_bytes).into_iter().chain([utf16]) {
        assert_eq!(
            plan_with(&[], &bytes).unwrap().fingerprint(),
            expected,
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn cells_with_one_graph_share_embeddings_and_equal_cells_share_everything() {
    let text = "problem = 'gka1b'\nembeddings = 3\nreads = 2500\nprogrammings = 2\niem_bound = ['none', 40]
        [[experiment]]\nchain_strength = [1, 2]\n[[experiment]]\nchain_strength = [2, 3]";
    let work = Backlog::new(plan(text).into(), Shard::WHOLE, |_| false).total();
    let (graphs, cells, spans) = (2, 2 * 3, 2 * 2);
    assert_eq!((work.embeddings, work.units - work.embeddings), (graphs * 3, cells * 3 * spans));
}

#[test]
fn reads_are_split_over_programmings_with_none_lost() {
    for (reads, programmings) in [(100, 3), (2, 5), (2049, 2), (5000, 1)] {
        let plan = plan(&format!("problem = 'gka1b'\nreads = {reads}\nprogrammings = {programmings}"));
        let counts: Vec<_> = plan.cell(0).units().map(|unit| unit.reads.count()).collect();
        assert!(
            counts.iter().sum::<usize>() == reads && counts.iter().all(|count| (1..=1024).contains(count))
        );
    }
}

#[test]
fn different_files_with_one_stem_are_told_apart_without_their_paths() {
    let files = [
        ("a/p.coo", "# vartype=SPIN\n0 1 1"),
        ("b/p.coo", "# vartype=SPIN\n0 1 2"),
        ("q.coo", "# vartype=SPIN\n0 1 2"),
    ];
    let names =
        column(&plan_with(&files, b"problem = ['a/p.coo', 'b/p.coo', 'q.coo']").unwrap(), Key::Problem);
    assert!(
        names[0].starts_with("p~") && names[1].starts_with("p~") && names[0] != names[1] && names[2] == "q",
        "{names:?}"
    );
}

#[test]
fn an_instance_that_cannot_be_had_is_an_error_unless_the_campaign_allows_it() {
    assert!(plan_with(&[], b"problem = ['weing1', 'gka1b']").is_err());
    let plan = plan("skip_missing = true\nproblem = ['weing1', 'gka1b']");
    assert_eq!((plan.cell_count(), plan.missing()[0].problem.as_str()), (1, "weing1"));
}

#[test]
fn a_stored_plan_names_the_same_units() {
    let original = plan(&builtin::find("quickstart").unwrap().text);
    let stored = Plan::from_bytes(&original.to_bytes()).unwrap();
    let ids = |plan: Plan| {
        Backlog::new(plan.into(), Shard::WHOLE, |_| false).map(|task| task.id).collect::<Vec<_>>()
    };
    assert_eq!(ids(stored), ids(original));
}
