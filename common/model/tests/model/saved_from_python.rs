//! What people save from Python. `.ci/run formats` does the same with the real tools, on random problems.

use std::io::Write;

use lehr_model::{Label, read_chains};

use crate::common::{assert_refused, problem, reading};

pub fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/samples/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn each_way_to_write_three_terms_gives_them() {
    let expected = problem("0 0 -1\n0 1 3\n1 1 -2\n", "binary coo");
    for text in [
        "{(0, 0): -1, (1, 0): np.float64(3.0), (1, 1): -2}",
        "({(0, 0): -1, (0, 1): 3, (1, 1): -2}, 0.0)",
        "{\"(0, 0)\": -1, \"0,1\": 3, \"[1, 1]\": -2}",
        "(0, 0): -1\n(0, 1): 3\n(1, 1): -2\n",
        "  (0, 0)\t-1.0\n  (0, 1)\t3.0\n  (1, 1)\t-2.0\n",
        "Q[0][0] = 5\nQ[0][0] = -1\nQ[0, 1] += 1\nQ[0, 1] += 2\nQ[1, 1] -= 2\n",
        "[[-1.  3.]\n [ 0. -2.]]",
        "[-1, 3]\n[0, -2]\n",
        "array([[-1, 3], [0, -2]], dtype=int8)",
        ",,0\n0,0,-1\n0,1,3\n1,1,-2\n",
        ",i,j,value\n0,0,0,-1\n1,0,1,3\n2,1,1,-2\n",
        "weight,i,j\n-1,0,0\n3,0,1\n-2,1,1\n",
        ",0,1\n1,0,-2\n0,-1,3\n",
        "h\n0 -1\n1 -2\nJ\n0 1 3\n",
        "2\n-1 3\n0 -2\n",
        "p,q,energy\n0,0,-1\n0,1,3\n1,1,-2\n1,0,0\n",
        ",J,node_a,node_b\n0,-1,0,0\n1,3,0,1\n2,-2,1,1\n",
        "--- h ---\n0 -1\n1 -2\n--- J ---\n0 1 3\n",
        "# value i j\n-1 0 0\n3 0 1\n-2 1 1\n",
        "a,b,0\n0,0,-1\n0,1,3\n1,1,-2\n",
        ",level_0,level_1,0\n0,0,0,-1\n1,0,1,3\n2,1,1,-2\n",
        ",pair,bias\n0,\"(0, 0)\",-1\n1,\"(0, 1)\",3\n2,\"(1, 1)\",-2\n",
        "0,1\n\"(0, 0)\",-1\n\"(0, 1)\",3\n\"(1, 1)\",-2\n",
        "# h\n-1\n-2\n# J\n0 3\n0 0\n",
        "{(0, 1): 3}\n{0: -1, 1: -2}\n",
        "Linear terms: {0: -1, 1: -2}\nQuadratic terms: {(0, 1): 3}\n",
        "Q[0,0]: -1\nQ[0,1]: 3\nQ[1,1]: -2\n",
        "(0, 0) -> -1\n(0, 1) -> 3\n(1, 1) -> -2\n",
        "[array([-1, 3]), array([0, -2])]",
        r#"{"linear": [[0, -1], [1, -2]], "quadratic": [[0, 1, 3]]}"#,
        r#"{"value": [-1, 3, -2], "i": [0, 0, 1], "j": [0, 1, 1]}"#,
    ] {
        assert_eq!(problem(text, "binary"), expected, "{text}");
    }
}

#[test]
fn the_samples_have_their_optima() {
    for (name, words, variables, optimum) in [
        ("npy.npy", "", 4, -5.0),
        ("npz.npz", "", 4, -5.0),
        ("npz.coo.npz", "", 4, -5.0),
        ("npz.dia.npz", "", 4, -5.0),
        ("npz.parts.npz", "", 4, -5.0),
        ("bqm.bqm", "", 4, -5.0),
        ("cqm.cqm", "", 4, -5.0),
        ("cqm.qm", "", 4, -5.0),
        ("xlsx.xlsx", "#Q", 4, -5.0),
        ("python.bytes.txt", "", 4, -5.0),
        ("python.lines.txt", "", 4, -5.0),
        ("python.sparse.txt", "", 4, -5.0),
        ("coo.sections.txt", "", 4, -5.0),
        ("python.records.txt", "", 2, -5.0),
        ("python.columns.txt", "binary", 2, -5.0),
        ("xlsx.merged.xlsx", "binary", 4, -5.0),
        ("coo.table.txt", "", 3, -5.0),
        ("coo.keys.txt", "binary", 3, -5.0),
        ("matrix.vector.txt", "binary", 4, -5.0),
        ("maxcut.table.txt", "maxcut", 3, 5.0),
        ("maxcut.printed.txt", "maxcut", 3, 5.0),
        ("matrix.crosstab.txt", "", 4, -6.0),
        ("maxcut.dimacs.txt", "maxcut", 4, 5.0),
        ("maxcut.edges.txt", "maxcut", 4, 5.0),
    ] {
        let found = reading(sample(name), words).unwrap_or_else(|error| panic!("{name}: {error}")).problem;
        assert_eq!((found.labels().len(), found.exact_optimum()), (variables, Some(optimum)), "{name}");
    }
}

#[test]
fn labels_keep_their_types() {
    let found = reading(sample("bqm.bqm"), "").unwrap().problem;
    assert_eq!(serde_json::to_string(found.labels()).unwrap(), r#"[3,"a",["b",1],0.5]"#);
    assert_eq!(lehr_model::Problem::from_bytes(&found.to_bytes()).unwrap(), found);
    assert_eq!(problem("({'0': 1}, {('0', '1'): 2}, 0)", "").labels(), ["0", "1"].map(Label::from));
    assert_eq!(problem(r#"{"h": {"0": 1}, "J": {"(0, 1.0)": 2}}"#, "").labels(), [0, 1].map(Label::Int));
}

#[test]
fn an_offset_and_a_vartype_count_above_a_matrix() {
    for line in ["# offset=10", "offset,10", "Constant: 10", "Constant term: 10", "# qubo_offset=10"] {
        assert_eq!(problem(&format!("{line}\n-1,3\n0,-2\n"), "").exact_optimum(), Some(8.0), "{line}");
    }
    assert_eq!(problem("# vartype=SPIN\n0,3\n0,0\n", "").exact_optimum(), Some(-3.0));
}

#[test]
fn a_symmetric_matrix_can_count_its_pairs_once() {
    let matrix = "0,1,-1,0\n1,0,2,0\n-1,2,0,1\n0,0,1,0\n";
    assert_eq!(
        ["spin", "spin symmetric"].map(|words| problem(matrix, words).exact_optimum()),
        [Some(-10.0), Some(-5.0)]
    );
    assert_refused("0,1\n2,0\n", "symmetric", "not symmetric");
}

#[test]
fn what_is_in_doubt_or_would_be_skipped_is_refused() {
    for (text, cause) in [
        ("p cnf 3 3\n1 2 0\n2 3 0\n1 3 0\n", "line 1: this is a formula in DIMACS CNF"),
        ("j,i,value,\n0,0,-1,0\n1,0,3,1\n1,1,-2,2\n3,3,-3,3\n", "line 1: keep only the columns"),
        ("anneal_us,energy,count\n10,-3.5,7\n10,-2.5,4\n", "line 1: the header does not show"),
        ("Wert,Zeile,Spalte\n2,0,0\n5,1,1\n3,0,1\n4,0,2\n", "line 1: the header does not show"),
        ("3 2\n0 -4\n1 5\n2 -2\n0 1 4\n1 2 -1\n", "line 1: `3 2` could be the sizes"),
        ("Felder\n0 -4\n1 5\nKopplungen\n0 1 4\n", "a line `h` and a line `J`"),
        ("2\n0 4\n1 4\n1\n0 1 1\n", "a line `h` and a line `J`"),
        ("# h = [1, -1]\n0 1 -1\n", "line 1: this comment seems to hold the fields"),
        ("5,0,0,1\n0,0,1,2\n3,1,1,3\n1,1,2,4\n4,2,2,5\n2,0,2,6\n", "every line has four numbers"),
        ("value,i,j\n#DIV/0!,0,0\n3,0,1\n", "line 2: `#DIV/0!` is not a number"),
        ("0 1 3\n#N/A 1 2\n", "line 2: `#N/A` is not a number"),
        (r#"[{"i": null, "j": 1, "value": 3}]"#, "label is missing"),
        ("h\nx1 1\nJ\nx1 x2 n/a\nx2 x3 1\n", "line 4"),
        ("a,b,n/a\na,c,1\nb,c,2\nc,d,3\n", "line 1"),
        ("h\n1 -1 2 3\nJ\n1 2 1\n3 4 1\n", "line 3: 4 fields need"),
        ("# h\n2 5 1\n# J\n0 1 4\n0 2 4\n1 2 1\n", "--format coo or --format matrix"),
        ("(0, 0) (0, 1) -2\n(0, 0) 3\n(0, 1) 1\n", "line 1"),
        (",,0,0,1,1\n,,0,1,0,1\n0,0,3,2,3,2\n0,1,0,3,4,0\n1,0,0,0,5,2\n1,1,0,0,0,1\n", "labels or entries"),
        (",Unnamed: 0,a,b\n0,a,1,2\n1,b,0,3\n", "index twice"),
        ("The constant is 2\n-1,3\n0,-2\n", "line 1"),
        ("# {\"offset\": 2}\n-1,3\n0,-2\n", "line 1: this comment"),
        ("# n=2, constant=2\n-1,3\n0,-2\n", "line 1: this comment"),
        ("p edge 2 1\ne 1 2\n", "--format maxcut"),
        ("1 2 {}\n2 3 {'weight': 2}\n", "--format maxcut"),
        ("h = [1, -1, 0.5]\n0 1 -1\n1 2 2\n", "line 1"),
        ("a b 1\n0 1 2\n1 2 3\n", "line 1"),
        ("gamma 2\nalpha 1\nalpha beta -1\n", "line 2"),
        ("a: 1\nb: -1\na b -1\n", "line 1"),
        ("a b: 3\nb b: -2\n", "line 1"),
        ("# a QUBO with offset=10\n-1,3\n0,-2\n", "line 1: this comment"),
        ("0,1,2\n0,0,-1\n1,1,-2\n1,2,1\n2,2,1\n", "could be a term"),
        ("0,0,0,-1\n1,0,1,3\n2,1,1,-2\n3,1,2,1\n", "--format coo or --format matrix"),
        (",1,2,3\n0,-1,3,0\n1,3,-2,1\n2,0,1,1\n", "different starts"),
        ("[[0, 1, 3], [1, 1, -2], [0, 0, 1]]", "--format coo or --format matrix"),
        ("{(0, 1): 1,\n (0, 1): 2}", "line 2: the key `(0, 1)` comes twice"),
        ("{(0, 1): open('x').read()}", "would have to be run"),
        ("{(0, 1): 2 * 3}", "never run"),
        ("{(0, 1): nan}", "finite number"),
        ("[[1 2 ... 3]\n ...\n [1 2 ... 3]]", "leaves entries out"),
    ] {
        assert_refused(text, "spin", cause);
    }
    assert_refused("{(0, 1): 1}", "", "--vartype");
    assert_refused(b"\x80\x04\x95.", "", "pickle");
}

#[test]
fn words_that_are_no_header_change_nothing() {
    let terms = "0 1 3\n1 2 0\n2 3 1\n3 0 4\n";
    for title in ["Data from Monday", "# penalty constant 5", "Zeile Spalte Wert"] {
        assert_eq!(problem(&format!("{title}\n{terms}"), "spin"), problem(terms, "spin"), "{title}");
    }
    let distances = problem("a,b,c,d\n0,1,2,3\n1,0,1,2\n2,1,0,1\n3,2,1,0\n", "");
    assert_eq!(distances.labels(), ["a", "b", "c", "d"].map(Label::from));
    assert_eq!(
        problem("# h\n1 1 5\n# J\n1 7 2\n0 1 3\n2 7 1\n0 2 1\n", "spin"),
        problem("1 1 5\n1 7 2\n0 1 3\n2 7 1\n0 2 1\n", "spin")
    );
    assert_eq!(problem("Data of run\n0 1 1 1\n0 0 1 1\n0 0 0 1\n0 0 0 0\n", "").coupling_count(), 6);
    assert_eq!(problem("x1,x2,0\nx3,x4,1\n", "spin").labels().len(), 4);
    let unclear = "Zeile,Spalte,Wert\n2,0,0\n5,1,1\n3,0,1\n4,0,2\n";
    assert_eq!(problem(unclear, "spin coo"), problem("2 0 0\n5 1 1\n3 0 1\n4 0 2\n", "spin"));
    assert_eq!(problem("left,right,0\na,b,1\n", "spin"), problem("a b 1\n", "spin"));
}

#[test]
fn no_header_or_index_becomes_a_part_of_a_graph() {
    let expected = problem("0 1 1\n0 2 1\n2 3 1\n", "maxcut");
    for text in [
        ",source,target\n0,0,1\n1,0,2\n2,2,3\n",
        ",0,1\n0,0,1\n1,0,2\n2,2,3\n",
        ",source,target,weight\n0,0,1,1\n1,0,2,1\n2,2,3,1\n",
        "My graph\n\"\",\"u\",\"v\"\n0,0,1\n1,0,2\n2,2,3\n",
        "weight,a,b\n1,0,1\n1,0,2\n1,2,3\n",
        "[(0, 1), (0, 2, 1), (2, 3, {'weight': 1})]",
    ] {
        assert_eq!(problem(text, "maxcut"), expected, "{text}");
    }
    assert_eq!(problem("u,v\na,b\nb,c\n", "maxcut"), problem("a b\nb c\n", "maxcut"));
    assert_eq!(problem("x1,x2\nx3,x4\n", "maxcut").labels().len(), 4);
    for (text, cause) in [
        ("0,1,2\na,b,4\nb,c,5\n", "line 1: this could be an edge or the header"),
        ("0,1,2\n0,1,4\n1,2,5\n", "line 1: this could be an edge or the header"),
        ("a 1\nb {'weight': 4}\nb 0\n", "line 2: this is an adjacency list"),
        ("0 1 2 3\n1 2\n2\n3\n", "line 1: expected `u v`"),
        ("a b 1\nb c n/a\n", "line 2: expected `u v`"),
    ] {
        assert_refused(text, "maxcut", cause);
    }
}

#[test]
fn the_limits_on_size_and_nesting_hold() {
    assert_refused("[".repeat(100_000), "python", "limit of 128");
    assert_refused("Q = np.zeros((1000000000000, 1000000000000))\nQ[0][0] = 1\n", "", "limit");
    let header = "{'descr': '<f8', 'fortran_order': False, 'shape': (1000000, 1000000)}";
    assert_refused(
        [b"\x93NUMPY\x01\x00", &[header.len() as u8, 0][..], header.as_bytes()].concat(),
        "",
        "ends within",
    );
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(&sample("npy.npy")).unwrap();
    assert_eq!(reading(packed.finish().unwrap(), "").unwrap().problem.exact_optimum(), Some(-5.0));
}

#[test]
fn an_embedding_is_read_as_json_or_as_python_prints_it() {
    let expected = read_chains("e", br#"{"0": [4, 5], "('a', 1)": [6]}"#).unwrap();
    assert_eq!(read_chains("e", b"embedding = {0: (4, np.int64(5)), ('a', 1): [6]}\n").unwrap(), expected);
    assert_eq!(expected["0"], [4, 5]);
    assert!(read_chains("e", b"{0: [1], '0': [2]}").unwrap_err().to_string().contains("second chain"));
    assert!(read_chains("e", b"{0: [-1]}").is_err());
}
