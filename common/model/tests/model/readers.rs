//! Each format's conventions, and what it refuses.

use crate::common::{assert_refused, objective_of_ones, problem, reading};
use lehr_model::{Format, Label, Sense, Vartype};

#[test]
fn an_empty_problem_is_refused() {
    for format in Format::ALL.iter().map(|format| format.name()).chain([""]) {
        for text in ["", "\u{feff}", " \n\n", "# only\n% comments\n"] {
            assert_refused(text, format, "empty");
        }
    }
    assert_refused("0 0\n", "biqmac", "no variables");
    assert_refused("p qubo 0 0 0 0\n", "", "no variables");
}

#[test]
fn exponents_are_read_and_bad_numbers_name_their_line() {
    assert_eq!(problem("0 1 2e3\r\n1 2 2.1e-04\r\n", "spin").exact_optimum(), Some(-2000.00021));
    assert_eq!(problem("0 1 1,5\n", "spin").exact_optimum(), Some(-1.5));
    assert_eq!(problem("0;1;1,234\n", "spin").exact_optimum(), Some(-1.234));
    assert_refused("0 1 nan\n", "", "line 1: `nan` is not a number");
    for bad in ["nan", "inf", "1e999", "1.2.3", "abc", "1,234", "1,234.5", "1 2", ""] {
        assert_refused(format!("0 1 1\n1 2 {bad}\n"), "spin", "line 2");
    }
    assert_refused("0 1 1.5\n1 2 1,5\n", "spin", "line 2: the comma");

    assert_refused("0 1\n1 2\n2 3\n3 0\n", "", "every line has two numbers");
    assert_refused("0,1,5,ok\n1,2,5,ok\n", "spin", "line 1: expected `i j value`");
    assert_refused("O 1 2\n1 2 1\n", "spin", "line 1");
    assert_refused("0 1 2\n1 -2 1\n", "spin", "line 2");
}

#[test]
fn mirrored_entries_add_up() {
    let mirrored = reading("0 1 -1\n1 0 -1\n", "spin").unwrap();
    assert_eq!(mirrored.problem, problem("0 1 -2\n", "spin"));
    assert!(mirrored.how.contains("1 repeated pair added up"), "{}", mirrored.how);
}

#[test]
fn line_order_and_zeros_do_not_change_the_content() {
    let first = problem("0 1 0.1\n0 1 0.2\n1 0 0.3\n2 2 -0.0\n1 2 0\n", "spin");
    let second = problem("2 2 0\n1 0 0.3\n0 1 0.2\n0 1 0.1\n", "spin");
    assert_eq!(first.content_hash(), second.content_hash());
    assert_eq!((first.labels().len(), first.coupling_count()), (3, 1));
}

#[test]
fn what_the_content_cannot_tell_is_not_guessed() {
    let list = "3 2\n1 2 3\n2 3 -2\n";
    for flag in ["--format biqmac", "--format mqlib", "--format maxcut", "--sense", "--pairs"] {
        for words in ["", "min", "twice", "spin"] {
            assert_refused(list, words, flag);
        }
    }
    assert_refused("3\n1 2 3\n2 3 -2\n", "", "--pairs");
    assert_refused("0 1 1\n1 2 1\n", "", "--vartype");
    assert_refused("0 1 1\n1 2 1\n0 2 1\n", "spin", "--format coo or --format matrix");
    let optima =
        ["biqmac", "mqlib", "orlib", "maxcut", "maxcut binary", "min once", "max once", "biqmac max"];
    let optima = optima.map(|words| problem(list, words).exact_optimum().unwrap());
    assert_eq!(optima, [-4.0, 6.0, 6.0, 3.0, 3.0, -2.0, 3.0, 6.0]);
}

#[test]
fn counts_and_indices_must_match_the_header() {
    assert_refused("3 3\n1 2 3\n2 3 -2\n", "", "line 1: the header promises 3 entries but 2 follow");
    assert_refused("3 1\n1 2 3\n2 3 -2\n", "", "line 3");
    assert_refused("3 1\n1 4 3\n", "biqmac", "line 2: index 4");
    assert_refused("3 1\n0 1 3\n", "biqmac", "--format coo");
    assert_refused("3 1\n2 2 3\n", "maxcut", "line 2: an edge joins node 2 to itself");
    assert_refused("p qubo 0 2 1 1\n0 0 1\n1 1 1\n", "", "promises 1 nodes and 1 couplers but 2 and 0");
    assert_refused("p qubo 0 2 0 1\n0 2 1\n", "", "line 2: index 2");
}

#[test]
fn an_option_that_contradicts_the_file_is_refused() {
    assert_refused("# vartype: SPIN\n0 1 1\n", "binary", "leave out --vartype");
    assert_refused("2 1\n1 2 1\n", "maxcut twice", "leave out --pairs");
    assert_refused("0 1 1\n", "spin #2", "leave out #2");
}

#[test]
fn absurd_sizes_are_refused_from_the_header() {
    for (text, format) in [
        ("@ 1\n1 2 1\n", "biqmac"),
        ("@ 1\n1 2 1\n", "maxcut"),
        ("5 @\n1 2 1\n", "mqlib"),
        ("@\n1 2 1\n", "coo"),
        ("1\n@ 2\n1 2 1\n1 3 1\n", "orlib"),
        ("p qubo 0 @ 0 1\n0 1 1\n", "qbsolv"),
        ("%%MatrixMarket matrix coordinate real general\n@ @ 1\n1 2 1\n", "mtx"),
        ("big\nQBN\nminimize\n@\n", "qplib"),
        ("@ 2 0\n1 2 3 4 5\n1 2 3 4 5\n", "mknap"),
        ("@\n1 2 3 4 5\n1 2 3 4 5\n", "qaplib"),
    ] {
        for words in [format, ""] {
            assert_refused(text.replace('@', "1000000000000"), words, "limit");
        }
    }
}

#[test]
fn labels_stay_as_the_file_has_them() {
    assert_eq!(problem("10 3 1\n3 700 1\n", "spin").labels(), [3, 10, 700].map(Label::Int));
    assert_eq!(problem("u,v,bias\nb,a,1\nc,c,2\n", "spin").labels(), ["a", "b", "c"].map(Label::from));
}

#[test]
fn a_list_over_names_may_be_saved_as_any_table() {
    let expected = problem("a b 1.5\nb c -2\n", "spin");
    for text in [
        "My report,,\n,,\nu,v,bias\na,b,1.5\nb,c,-2\n",
        "Instance number 7\na, b, 1.5,,\n\"b\",\"c\",\"-2\"\n",
        "sep=;\na;b;weight\na;b;1,5\nb;c;-2\n",
        "a\tb\t1,5\nb\tc\t-2\n",
        "a,b,\"1,5\"\nb,c,-2\n",
    ] {
        assert_eq!(problem(text, "spin"), expected, "{text}");
    }
    for (text, names) in [
        ("Run 1,Run 2,5\n", ["Run 1", "Run 2"]),
        ("New York\tSan Jose\t5\n", ["New York", "San Jose"]),
        ("x[0,1] x[1,0] 5\n", ["x[0,1]", "x[1,0]"]),
        ("\"(0, 1)\",\"a \"\"b\"\" c\",5\n", ["(0, 1)", "a \"b\" c"]),
    ] {
        assert_eq!(problem(text, "spin").labels(), names.map(Label::from), "{text}");
    }
    assert_eq!(problem("Instance number 7\n0,1,5\n", "spin"), problem("0 1 5\n", "spin"));
}

#[test]
fn no_term_over_names_is_skipped_as_a_title() {
    for value in ["n/a", "#DIV/0!", "", "1,234"] {
        assert_refused(format!("u,v,bias\na,b,{value}\nb,c,2\n"), "spin", "line 2");
    }
    assert_refused("a,\"b\nb\",1\nb,c,2\n", "spin", "line 2");
    assert_refused("a b 1\nb c 2\n1 2 3\n", "spin", "line 3: `1` is a number");
    assert_refused("0,1,5\na,b,1\nb,c,2\n", "spin", "line 1: `0` is a number");
    assert_refused("a b 1,234\n", "spin", "line 1: the comma");
}

#[test]
fn a_blank_row_or_column_does_not_change_the_size_of_a_matrix() {
    let lower = problem(",a,b,c\na,,,\nb,4,,\nc,6,-8,\n", "");
    assert_eq!(lower, problem("a b 4\na c 6\nb c -8\n", "binary"));
    let upper = problem(";b;c;d\na;4,5;;1,5\nb;;6,5;2,5\nc;;;-8,5\n", "");
    assert_eq!(upper, problem("a b 4.5\na d 1.5\nb c 6.5\nb d 2.5\nc d -8.5\n", "binary"));
    let padded = "0,1,5,\n1,2,6,\n2,3,7,\n0,0,8,\n";
    assert_eq!(reading(padded, "spin").unwrap().format, Format::Coo);
    assert_refused(padded, "matrix", "column 4 is empty");
}

#[test]
fn both_knapsack_orders_and_their_collections_agree() {
    let first = "4 2 13\n6 5 8 4\n2 3 4 1\n3 1 2 4\n7 4\n";
    let last = "2 4 // sizes\n6 5 8 4\n7 4\n2 3 4 1\n3 1 2 4\n13\n";
    let counted = format!("2\n2 1 0\n1 1\n1 1\n1\n{first}");
    let named = format!(
        "Prose 1\n1 2 3\n++++\nproblem A.DAT\n++++\n1 2\n1 1\n1\n1 1\n1\n++++\nproblem B.DAT\n++++\n{last}"
    );
    for (text, words) in [(last, ""), (&counted, "#2"), (&named, "#2"), (&named, "#b"), (&named, "#B.dat")] {
        let reading = reading(text, words).unwrap();
        assert_eq!((reading.problem, reading.optimum), (problem(first, ""), Some(13.0)));
    }
    assert_eq!(objective_of_ones(&problem(first, ""), &[2, 3]), Some(13.0));
    assert_eq!(objective_of_ones(&problem(first, ""), &[1, 3]), None);
    assert_eq!(reading(&counted, "#1").unwrap().optimum, None);
    assert_eq!(reading(first, "min").unwrap().optimum, None);
    assert_refused(&counted, "", "add #1 to #2");
    assert_refused(&named, "#c", "no problem `c`");
}

#[test]
fn an_assignment_may_be_asymmetric_and_have_diagonals() {
    let (a, b) = ([1, 2, 0, 7, 0, 3, 5, 0, 4], [2, 0, 9, 1, 6, 8, 0, 3, 0]);
    let numbers: Vec<_> = a.iter().chain(&b).map(i64::to_string).collect();
    let qap = problem(&format!("3\n{}\n", numbers.join(" ")), "");
    for p in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        let cost: i64 = (0..9).map(|cell| a[cell] * b[p[cell / 3] * 3 + p[cell % 3]]).sum();
        let evaluation =
            qap.evaluate(&(0..9).map(|cell| i64::from(p[cell / 3] == cell % 3)).collect::<Vec<_>>());
        assert_eq!((evaluation.objective, evaluation.feasible), (cost as f64, true));
    }
    assert!(!qap.evaluate(&[1, 0, 0, 1, 0, 0, 0, 0, 1]).feasible);
}

#[test]
fn every_matrix_layout_gives_x_q_x() {
    let expected = problem("0 0 -1\n1 1 -2\n2 2 -3\n0 1 4\n0 2 6\n1 2 -8\n", "binary");
    for (text, words) in [
        ("-1,4,6\n0,-2,-8\n0,0,-3\n", ""),
        ("-1,2,3\n2,-2,-4\n3,-4,-3\n", ""),
        ("-1,1,7\n3,-2,0\n-1,-8,-3\n", ""),
        ("-1,2,3\n0,-2,-4\n0,0,-3\n", "twice"),
        ("-1,4,6\n,-2,-8\n,,-3\n", ""),
        ("-1\t4\t6\n\t-2\t-8\n\t\t-3\n", ""),
        ("-1,,\n4,-2,\n6,-8,-3\n", ""),
        ("-1 4 6\n-2 -8\n-3\n", ""),
        ("-1\n4 -2\n6 -8 -3\n", ""),
        ("0,1,2\n-1,4,6\n0,-2,-8\n0,0,-3\n", ""),
        (",0,1,2\n0,-1,4,6\n1,0,-2,-8\n2,0,0,-3\n", ""),
        ("id,0,1,2\n0,-1,4,6\n1,0,-2,-8\n2,0,0,-3\n", ""),
        ("   0  1  2\n0 -1  4  6\n1  0 -2 -8\n2  0  0 -3\n", ""),
        ("3\n-1 4 6\n0 -2 -8\n0 0 -3\n", "matrix"),
    ] {
        assert_eq!(problem(text, words), expected, "{text}");
    }
    let labelled = problem("a a -1\nb b -2\na b 4\n", "binary");
    for text in [
        ",a,b\na,-1,4\nb,0,-2\n",
        "A title\nname;b;a\na;4;-1\nb;-2;0\n",
        ",B,A\na,4,-1\nb,-2,0\n",
        "a,b\n-1,4\n0,-2\n",
        "Q,a,b\na,-1,4\nb,0,-2\n",
        "a,-1,4\nb,0,-2\n",
        "a b\na -1 4\nb 0 -2\n",
        "\"\",\"a\",\"b\"\n\"1\",-1,4\n\"2\",0,-2\n",
    ] {
        assert_eq!(problem(text, ""), labelled, "{text}");
    }
    assert_eq!(problem(",\"x, 1\",y #2\n\"x, 1\",1,2\ny,0,1\n", "").labels()[0], "x, 1".into());
    assert_eq!(problem(",\"x;1\",y\n\"x;1\",1,2\ny,0,1\n", "").labels()[0], "x;1".into());
    assert!(reading("a,b\n1,2\n,3\n", "").unwrap().how.contains("1 empty cell read as 0"));
    assert_refused("1,2,3,4\n1,2,3\n1,2,3,4\n1,2,3,4\n", "matrix", "line 2");
    assert_refused(",b,A,d\na,1,2,3\nb,1,2,3\nc,1,2,3\n", "", "the column `d` has no row");
    assert_refused("1,2,3,4\n1,#N/A,3,4\n1,2,3,4\n1,2,3,4\n", "", "line 2: `#N/A` is not a number");
    assert_refused("a,b,c\n1,2,3\n4,5,6\n", "matrix", "square");
    assert_refused("1,2\nl,2\n", "matrix", "line 2: `l` is not a number");
    assert_refused(",1,2\n1,,3\n2,3,\n", "matrix", "labels or entries");
}

#[test]
fn matrix_market_layouts_agree() {
    let mtx = |kind: &str, body: &str| format!("%%MatrixMarket matrix {kind}\n{body}");
    let expected = problem("2 2\n1 1 1\n1 2 2\n", "min once");
    for text in [
        mtx("coordinate real general", "2 2 3\n1 1 1\n1 2 0.5\n2 1 1.5\n"),
        mtx("coordinate pattern symmetric", "2 2 2\n1 1\n2 1\n"),
        mtx("array integer general", "2 2\n1\n0\n2\n0\n"),
        mtx("array real symmetric", "2 2\n1\n1\n0\n"),
    ] {
        assert_eq!(problem(&text, ""), expected, "{text}");
    }
    assert_refused(mtx("coordinate complex general", "1 1 1\n1 1 1 0\n"), "", "line 1");
    assert_refused(mtx("coordinate real general", "2 3 1\n1 1 1\n"), "", "square");
    assert_refused(mtx("coordinate real symmetric", "2 2 2\n1 2 1\n2 1 1\n"), "", "--pairs");
}

#[test]
fn the_lp_dialects_agree() {
    let tail = "Binaries\n x[0,1]\nGenerals\n z\nEnd\n";
    let dialects = [
        "Minimize\n obj: - 1 x[0,1] + [ + 2 z * x[0,1] + 4 z * z ]/2 + 3\nSubject To\n c: 1 <= x[0,1] + 2 z <= 4\n\
         Bounds\n -2.0 <= z <= 5.0\n",
        "\\ Model\nMinimize\n  - x[0,1] + 3 Constant + [ 2 x[0,1] * z + 4 z ^2 ] / 2\nSubject To\n \
         c: x[0,1] + 2 z + Rgc = 4\nBounds\n z >= -2\n z <= 5\n Rgc <= 3\n Constant = 1\n",
        "min: 3-x[0,1]-[-2x[0,1]*z-4z^2]/2 \\ remark\nst\n x[0,1]+2z-Rgc+1=2\n z <= 1e30\n c9: >= -1\nbounds\n \
         5 >= z >= -2\n 0 <= Rgc <= 3\nsemi-continuous\n",
    ];
    let [first, others @ ..] = dialects.map(|text| problem(&format!("{text}{tail}"), ""));
    assert!(others.iter().all(|other| *other == first));
    assert_eq!((first.sense(), first.vartype(), first.constraint_count()), (Sense::Min, None, 1));
    let scores =
        [[1, 1], [1, 2], [0, 0]].map(|values| first.evaluate(&values)).map(|e| (e.objective, e.feasible));
    assert_eq!(scores, [(5.0, true), (12.0, false), (3.0, false)]);
    assert_eq!(problem("max\n x\nbounds\n x <= 1\ngen\n x\nend", "").vartype(), Some(Vartype::Binary));
}

#[test]
fn qplib_takes_a_continuous_variable_that_a_constraint_fixes() {
    // Minimises 2 y - x, for a binary x and a continuous y from `lower` to 1.5.
    let qplib = |lower: f64| {
        let lines = format!("fixed/LML/minimize/2/1/2/1/1 -1/0/1/1 2 1/1e20/{lower}/0/1.5/0/0/0/9/0/2/1/2 0");
        format!("{lines}/0/0/0/0/0/0/0/0/").replace('/', "\n")
    };
    assert_eq!(problem(&qplib(1.5), "").exact_optimum(), Some(2.0));
    assert_refused(qplib(1.0), "", "`2` is continuous");
}

#[test]
fn fractional_constraints_are_scaled_to_whole_numbers() {
    let lp = |row: &str| format!("Maximize\n x + y + z\nSubject To\n c: {row}\nBinary\n x y z\nEnd\n");
    let whole = problem(&lp("x + 2 y + 3 z <= 3"), "");
    let thirds = "0.333333333333333 x + 0.666666666666667 y + z <= 1";
    for row in ["0.1 x + 0.2 y + 0.3 z <= 0.3", "x + 2 y + 3 z <= 3.9", thirds] {
        assert_eq!(problem(&lp(row), ""), whole, "{row}");
    }

    assert_refused(lp("x + y = 0.5"), "", "`c` can never hold");
}

#[test]
fn what_an_annealer_cannot_hold_is_refused_by_name() {
    for (body, cause) in [
        (" x + y\nBinary\n x\n", "line 2: `y` is continuous"),
        (" x\nGeneral\n x\n", "`x` needs a lower and an upper bound"),
        (" x\nBounds\n x free\nGeneral\n x\n", "`x` needs a lower and an upper bound"),
        (" x\nst\n [ x * y ] <= 1\nBinary\n x y\n", "line 4: this constraint is quadratic"),
        (" x\nst\n x = 1 -> y <= 0\nBinary\n x y\n", "line 4: indicator"),
        (" x\nst\n x <= 1 + y\nBinary\n x y\n", "line 4"),
        (" x\nBinary\n x y\nSOS\n s: S1 :: x:1 y:2\n", "line 5: the section `SOS`"),
        (" [ x * y ]\nBinary\n x y\n", "`/ 2`"),
        (" 1,5 x\nBinary\n x\n", "line 2"),
        (" x y\nBinary\n x y\n", "line 2"),
    ] {
        assert_refused(format!("Minimize\n{body}End\n"), "", cause);
    }
    assert_refused("q\nQBQ\nminimize\n2\n", "", "line 2: the constraints are quadratic");
    assert_refused(b"PK\x03\x04", "", "zip");
    assert_refused(b"\x93NUMPY\x01\x00v\x00", "", "cut short");
    assert_refused(b"\x01\x00\x00\x02", "", "not text");
}
