use std::io::{Cursor, Read};

use super::*;
use crate::problem::input::tests::assert_refused;

fn opened(bytes: impl Into<Vec<u8>>, problem: &Problem, choices: Choices) -> Result<Rows> {
    of_stream("file", Cursor::new(bytes.into()), problem, &choices)
}

pub fn in_file(text: &str, problem: &Problem) -> Result<Vec<Vec<Rational>>> {
    complete(opened(text, problem, Choices::default())?)
}

fn complete(mut rows: Rows) -> Result<Vec<Vec<Rational>>> {
    std::iter::from_fn(|| rows.next_complete()).collect()
}

/// The rows as text, with `|` between them.
fn shown(text: &str, problem: &Problem, layout: Option<Layout>) -> Result<String> {
    let rows = complete(opened(text, problem, Choices { layout, ..Choices::default() })?)?;
    let row = |row: &Vec<Rational>| Vec::from_iter(row.iter().map(Rational::to_string)).join(" ");
    Ok(Vec::from_iter(rows.iter().map(row)).join(" | "))
}

fn model(probabilities: &str) -> Problem {
    Problem::parse(&format!("probabilities = '{probabilities}'\ninvariants = []")).unwrap()
}

#[test]
fn data_are_read_in_every_layout() {
    let die = Problem::load("die").unwrap();
    let expected = [(5, 1), (1, 3), (-3, 2), (1000, 1)].map(Rational::from);
    let in_file = |text: &str| in_file(text, &die);
    for text in [
        "5,1/3,-1.5,1e3",
        " 5  1/3 −1.5 1000",
        "[[5, 1/3], [-3/2, 10^3]]",
        "u3=1000, u0=5, p1=1/3, u2=-1.5",
    ] {
        assert_eq!(vector(text, &die).unwrap(), expected, "{text}");
        assert_eq!(in_file(text).unwrap(), [expected.to_vec()], "{text}");
    }
    for text in [
        "count\n5\n1/3\n-1.5\n1000\n",
        "# a table\n5 1/3\n-1.5 1000",
        "# u1 u0 u2 u3\n1/3 5 -1.5 1000 # remark",
        "U_1,,U_0,U_2,U_3\n1/3,,5,-1.5,1000",
        "u1;1/3\nu0;5\nu2;-1.5\nu3;1000",
        "Throws, 2020\n\n\"u3\",site,u0,u1,u2\r\n1000,\"a, b\",\"5\",1/3,-1.5\r\n,,,,\r\n",
        "p0\tp1\tp2\tp3\n5\t1/3\t-1.5\t1000",
    ] {
        assert_eq!(in_file(text).unwrap(), [expected.to_vec()], "{text}");
    }
    assert_eq!(in_file("1,2,3,4\n5,1/3,-1.5,1000").unwrap()[1], expected);

    for (text, cause) in [
        ("1,2,3", "found 3 values, but die has 4"),
        ("1,2,x,4", "1:5: `x` is not a number"),
        ("1,2,,3,4", "1:5: a value is missing"),
        ("1,2,3-1,4", "not a number"),
        ("1,2,1/0,4", "division by zero"),
        ("counts.csv", "no file `counts.csv`"),
    ] {
        assert_refused(vector(text, &die), cause);
    }
    for (text, cause) in [
        ("u0,u1,v2,u3\n1,2,3,4", ":1:7: no value is given for `u2`"),
        ("u0,u1,u2,u3\n1,,3,4", ":2:3: a value is missing"),
        ("u0,u1,u2,u3\n1,2,3,4,000", ":2:9: this row is longer"),
        ("1,2,3,4\n1,2,3", ":2:5: found 3 values"),
        ("#N/A,2,3,4\n1,2,3,4", "`#N/A` is not a number"),
        ("1,500;2;3;4", "`--decimal comma` or `--decimal point`"),
        ("1.500;2;3;4", "`--decimal comma` or `--decimal point`"),
        ("a,b,c,d\n1,2,x,4\n1,2,3,4", ":2:5: `x` is not a number"),
        ("site,u0,u1,u2,u3\n\"north,1,2,3,4", "never closed"),
    ] {
        assert_refused(in_file(text), cause);
    }
}

#[test]
fn a_table_is_read_as_r_pandas_and_spreadsheets_write_it() {
    for problem in [model("p11 p12 p13 p21 p22 p23"), model("a1 a2 a3 a4 a5 a6")] {
        for text in [
            "x,0,1,2\n0,7,5,3\n1,2,0,9",
            "x,0,1,2\nlow,7,5,3\nhigh,2,0,9",
            "x,a,b,c\n10,7,5,3\n20,2,0,9",
            "x,0,1,2,All\n0,7,5,3,15\n1,2,0,9,11\nAll,9,5,12,26",
            "y  0  1  2\nx\n0  7  5  3\n1  2  0  9",
            "y     a  b  c\nx\nlow   7  5  3\nhigh  2  0  9",
            "   y\nx   0 1 2\n  0 7 5 3\n  1 2 0 9",
            "     \n      a b c Sum\n  low 7 5 3 15\n  high 2 0 9 11\n  Sum 9 5 12 26",
            "     [,1] [,2] [,3]\n[1,]    7    5    3\n[2,]    2    0    9",
            "[1] 7 5 3 2\n[5] 0 9",
            "\"V1\" \"V2\" \"V3\"\n\"1\" 7 5 3\n\"2\" 2 0 9",
            "Table 1, 2024\n\n;0-9;10-19;20+\n\"(0,5]\";7,0;5;3\n\"(5,9]\";2;0;9\nSource: survey",
            "| | a | b | c |\n|---|---|---|---|\n| low | 7 | 5 | 3 |\n| high | 2 | 0 | 9 |",
            "0,1,2\n7,5,3\n2,0,9",
            "7,5,3,15\n2,0,9,11\n9,5,12,26",
            ",a,b,c,Total\nlow,7,5,3,15\nhigh,2,0,9,11",
            // The long format, with a missing cell.
            "x,y,n\nlow,a,7\nhigh,a,2\nlow,b,5\nlow,c,3\nhigh,c,9",
            "x,y,count\n1,2,9\n0,0,7\n0,1,5\n0,2,3\n1,0,2",
            ",x,y,size\n0,0,10,7\n1,0,20,5\n2,0,30,3\n3,1,10,2\n4,1,30,9",
            "x,y,0\n0,0,7\n0,1,5\n0,2,3\n1,0,2\n1,2,9",
            "n\tx\ty\n7\tlow\ta\n5\tlow\tb\n3\tlow\tc\n2\thigh\ta\n9\thigh\tc",
            "x y Freq\n1 l a 7\n2 h a 2\n3 l b 5\n4 h b 0\n5 l c 3\n6 h c 9",
            "x,y,Freq\nl,a,7\nh,a,2\nSum,a,9\nl,b,5\nl,c,3\nh,c,9\nSum,Sum,26",
        ] {
            let found = shown(text, &problem, None).unwrap_or_else(|error| error.to_string());
            assert_eq!(found, "7 5 3 2 0 9", "{text}");
        }
    }
}

#[test]
fn labels_and_indices_say_where_a_count_belongs() {
    for (probabilities, text, expected) in [
        ("p11 p21 p12 p22", "1,2\n3,4", "1 3 2 4"),
        ("p11 p12 p21 p22", ",2,1\n2,4,3\n1,2,1", "1 2 3 4"),
        ("p11 p12 p21 p22", "\"\",\"22\",\"21\",\"12\",\"11\"\n\"1\",4,3,2,1", "1 2 3 4"),
        ("p11 p12 p21 p22", "X22,X21,X12,X11\n4,3,2,1\n8,7,6,5", "1 2 3 4 | 5 6 7 8"),
        ("pAA pAa paa", "aa,3\nAA,1\nAa,2", "1 2 3"),
        ("pAA pAa paa", "genotype,count\naa,3\nAA,1", "1 0 3"),
        ("pAA pAa paa", "aa,Aa,AA,Total\n3,2,1,6", "1 2 3"),
        ("p0 p1 p2", "k,n\n2,7\n0,5\n1,6", "5 6 7"),
        ("a b c", ",0,1,2\n0,5,6,7\n1,8,9,4", "5 6 7 | 8 9 4"),
        ("a b c", "id,x,y,z\n1,5,6,7\n2,8,9,4\nTotal,13,15,11", "5 6 7 | 8 9 4"),
        // The first cell is missing, so `low` is not the first level to appear.
        ("a b c d", "x,y,n\nhigh,a,3\nlow,b,2\nhigh,b,4", "0 2 3 4"),
    ] {
        let found = shown(text, &model(probabilities), None).unwrap_or_else(|e| e.to_string());
        assert_eq!(found, expected, "{text}");
    }
    let three = Problem::parse("levels = [2, 2, 2]\nmargins = []").unwrap();
    let text = "a,b,c,Freq\nn,n,n,1\ny,n,n,5\nn,y,n,3\ny,y,n,7\nn,n,y,2\ny,n,y,6\ny,y,y,8";
    assert_eq!(shown(text, &three, None).unwrap(), "1 2 3 0 5 6 7 8");
}

#[test]
fn a_covariance_matrix_is_whole_or_a_triangle() {
    let problem = Problem::parse("covariance = [['a', 0, 0], [0, 'b', 0], [0, 0, 'c']]").unwrap();
    for text in [
        "1,2,3\n2,4,5\n3,5,6",
        ",x,y,z\nx,1,2,3\ny,2,4,5\nz,3,5,6",
        "1\n2 4\n3 5 6",
        "1 2 3\n4 5\n6",
    ] {
        assert_eq!(shown(text, &problem, None).unwrap(), "1 2 3 4 5 6", "{text}");
    }
    assert_refused(vector("1,2,3,2,4,5,3,7,6", &problem), "1:15: the matrix is not symmetric");
}

#[test]
fn a_covariance_matrix_may_differ_from_its_transpose_by_rounding() {
    let problem = Problem::parse("covariance = [['a', 'b'], ['b', 'a']]").unwrap();
    for (above, below) in
        [("0.3", "0.30000000000000004"), ("0.1234567", "0.12345679"), ("0.1234", "0.1235")]
    {
        let mut rows =
            opened(format!("2,{above}\n{below},1"), &problem, Choices::default()).unwrap();
        assert!(rows.take_notes().concat().contains("averaged"));
        assert_eq!(rows.only().unwrap()[1], (number(above).unwrap() + number(below).unwrap()) / 2);
    }
    for text in ["2,0.5\n0.6,1", "2,0.1234\n0.1239,1", "9000000,1000\n1001,9000000"] {
        assert_refused(shown(text, &problem, None), "not symmetric");
    }
}

fn named(levels: &str) -> Problem {
    Problem::parse(&format!("margins = []\nlevels = {{ {levels} }}")).unwrap()
}

#[test]
fn factors_are_placed_by_their_names() {
    let square = named("sex = 2, size = 2");
    for text in [
        "size,sex,Freq\na,f,1\na,m,3\nb,f,2\nb,m,4",
        "SIZE,gender,n\na,f,1\na,m,3\nb,f,2\nb,m,4",
        "size,sex,y\n0,0,1\n0,1,3\n1,0,2\n1,1,4",
        "size,sex,Freq,share\na,f,1,0.1\na,m,3,0.3\nb,f,2,0.2\nb,m,4,0.4",
        "# size sex n\na f 1\na m 3\nb f 2\nb m 4",
        "size,f,m\na,1,3\nb,2,4",
        "sex\tsize\tn\nf\t#a\t1\n\t#b\t2\nm\t#a\t3\n\t#b\t4",
        "sex,a,b\nf,1,2\nm,3,4",
        "size,1,2\n1,1,3\n2,2,4",
        "size,f,m,All\na,1,3,4\nb,2,4,6\nAll,3,7,10",
        "sex\n,f,m\na,1,3\nb,2,4",
        "     sex\nsize f m\n   a 1 3\n   b 2 4",
        "size,which,f,m\na,small,1,3\nb,large,2,4",
    ] {
        let found = shown(text, &square, None).unwrap_or_else(|error| error.to_string());
        assert_eq!(found, "1 2 3 4", "{text}");
    }
    // Where no factor heads a column, counts of 1 and 2 would do as codes too.
    for text in ["size\\sex,f,m\na,5,3\nb,7,4", "sex   f  m\nsize\na     5  3\nb     7  4"] {
        assert_eq!(shown(text, &square, None).unwrap(), "5 7 3 4", "{text}");
    }
    let (cube, oblong) = (named("a = 2, b = 2, c = 2"), named("a = 2, b = 3"));
    assert_refused(shown("c,x,y,n\n0,0,0,1\n1,1,1,2", &cube, None), "`a` is not");
    assert_refused(shown("b,a,n\nx,p,1\nx,q,2\ny,r,3", &oblong, None), "`a` has 3 levels");
    let wide = Problem::parse("levels = [3, 4]\nmargins = []").unwrap();
    assert_refused(shown("1,2,3,4,5,6\n7,8,9,1,2,3", &wide, None), "2 x 6 cells");
}

#[test]
fn observations_are_counted() {
    let (square, genotypes) = (model("p11 p12 p21 p22"), model("pAA pAa paa"));
    for (problem, text, expected) in [
        (&square, "x,y\nm,r\nf,l\nm,r\nf,r\nm,NA\n,l", "1 1 0 2"),
        (&square, "m,r\nf,l\nm,r\nf,r", "1 1 0 2"),
        (&square, "\"x\" \"y\"\n\"1\" m r\n\"2\" f l\n\"3\" m r\n\"4\" f r", "1 1 0 2"),
        (&square, "name,x,y\nAnn,None,r\nBo,Some,l\nCy,None,r\nDi,Some,r", "0 2 1 1"),
        (&genotypes, "genotype\naa\nAA\naa", "1 0 2"),
        (&genotypes, "Aa\nAA\naa\naa", "1 1 2"),
        (&named("x = 2, y = 2"), "y,town,x\n1,Ulm,0\n0,Gap,1\n1,Ulm,0", "0 2 1 0"),
    ] {
        assert_eq!(
            shown(text, problem, None).unwrap_or_else(|e| e.to_string()),
            expected,
            "{text}"
        );
    }
    let weighted = "y,x,age\n1,0,30\n0,1,41\n1,0,52";
    assert_refused(shown(weighted, &named("x = 2, y = 2"), None), "--layout observations");
    let found = shown(weighted, &named("x = 2, y = 2"), Some(Layout::Observations));
    assert_eq!(found.unwrap(), "0 2 1 0");
    // Counts of the wrong length, and prose.
    assert_refused(shown("x\n1\n2\n2\n0", &model("p0 p1 p2"), None), "found");
    assert!(shown("Notes\nfirst\nsecond\nthird", &model("p0 p1 p2"), None).is_err());
}

#[test]
fn a_row_that_starts_with_a_hash_is_read_or_noted() {
    for (text, expected, is_noted) in [
        ("id,a,b\n#1,1,2\nB,3,4", "1 2 | 3 4", false),
        ("id,a,b\n#1,1,2\n#2,3,4", "1 2 | 3 4", false),
        ("#1,1,2\n#2,3,4", "1 2 | 3 4", false),
        ("#made,in,2024\nid,a,b\nA,1,2\n#to,be,checked\nB,3,4\n#end", "1 2 | 3 4", false),
        ("id,a,b\nA,1,2\n# B,3,4\nC,5,6", "1 2 | 5 6", true),
        ("id,a,b\nA,1,2\n#A,3,4\nC,5,6", "1 2 | 5 6", true),
        ("a,b\n1,2\n#3,4\n5,6", "1 2 | 5 6", true),
        ("id,a,b\nlot 5 # 2,1,2\nB,3,4 # remark", "1 2 | 3 4", false),
    ] {
        assert_eq!(shown(text, &model("a b"), None).unwrap(), expected, "{text}");
        let notes = opened(text, &model("a b"), Choices::default()).unwrap().take_notes();
        assert_eq!(notes.concat().contains("comment"), is_noted, "{text}");
    }
}

#[test]
fn only_data_settle_the_marks_and_late_rows_do_too() {
    let problem = model("a b");
    assert_eq!(shown("id,a,b\n\"0,5\",1.250,2", &problem, None).unwrap(), "5/4 2");
    let start = "a;b\n".to_owned() + &"1;2\n".repeat(200);
    assert_refused(shown(&(start.clone() + "1.234;2"), &problem, None), ":202:1: `1.234` may");
    assert!(
        shown(&(start + "1,5;2\n1.234;2"), &problem, None).unwrap().ends_with("3/2 2 | 1234 2")
    );
}

#[test]
fn a_code_page_is_found_by_the_names_that_it_spells() {
    let text = "цвет,пол,n\nа,ж,1\nа,м,3\nб,ж,2\nб,м,4";
    let bytes = encoding_rs::WINDOWS_1251.encode(text).0;
    let mut rows = opened(bytes, &named("'пол' = 2, 'цвет' = 2"), Choices::default()).unwrap();
    assert!(rows.take_notes().concat().contains("windows-1251"));
    assert_eq!(rows.only().unwrap(), [1, 2, 3, 4]);
}

#[test]
fn two_readings_are_refused_until_one_is_chosen() {
    use Layout::*;
    for (probabilities, text, choices) in [
        ("p0 p1 p2", "2,1,0\n5,6,7", [(Rows, "2 1 0 | 5 6 7"), (Headed, "7 6 5")]),
        ("a b", "0,34\n1,65", [(Rows, "0 34 | 1 65"), (Long, "34 65")]),
        (
            "p11 p12 p13 p21 p22 p23",
            "1,2\n3,4\n5,6",
            [(Table, "1 2 3 4 5 6"), (Transposed, "1 3 5 2 4 6")],
        ),
        (
            "a b c d",
            "x,y,n\nm,r,9\nf,r,8\nf,l,7\nm,l,6",
            [(Long, "9 6 8 7"), (LongSorted, "7 8 6 9")],
        ),
    ] {
        for (layout, expected) in choices {
            let problem = model(probabilities);
            assert_refused(shown(text, &problem, None), &format!("--layout {}", layout.name()));
            assert_eq!(shown(text, &problem, Some(layout)).unwrap(), expected);
        }
    }
    for (decimal, expected) in [(Decimal::Comma, (3, 2)), (Decimal::Point, (1500, 1))] {
        let choices = Choices { decimal: Some(decimal), ..Choices::default() };
        let values = opened("1,500;2", &model("a b"), choices).unwrap().only().unwrap();
        assert_eq!(values[0], Rational::from(expected));
    }
}

#[test]
fn tables_that_do_not_fit_are_refused() {
    for (text, cause) in [
        (",a,b,Sum\nx,1,2,3\ny,3,4,8\nSum,4,6,11", "3:7: this margin is not the sum, which is 7"),
        ("x,y,n\na,a,1\na,b,2\na,a,3", "4:1: line 2 has the same levels"),
        ("x,y,n\na,a,1\nb,b,2\nc,a,3", "a table of 3 x 2 cells"),
        ("x,y,z,Freq\n0,0,0,1\n0,1,1,2\n1,0,1,3", "a table of 2 x 2 x 2 cells"),
        ("x,y,n\na,a,NA\na,b,2\nb,a,3\nb,b,4", "2:5: `NA` is not a number"),
        ("a,a,five\na,b,2\nb,a,3\nb,b,4", "1:5: `five` is not a number"),
        ("x,9,2\ny,3,4\nz,5,6", "found"),
        (",a,b\nx,1,NA\ny,3,4", "`NA` is not a number"),
        (", , z = 1\n\n a b\nx 1 2\n\n, , z = 2\n\n a b\nx 3 4", "as.data.frame"),
    ] {
        assert_refused(shown(text, &model("p11 p12 p21 p22"), None), cause);
    }
    assert_refused(
        shown("aa,aA,AA\n1,2,3", &model("pAA pAa paa"), None),
        "no value is given for `uAa`",
    );
}

#[test]
fn rows_stream_with_their_identifiers_and_go_on_after_a_missing_value() {
    /// The same row for ever.
    struct Endless;
    impl Read for Endless {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            b"x,2,1,y\n".as_slice().read(buffer)
        }
    }
    let start = "site,b,a,note\n\"a, \"\"b\"\"\nc\",4,3,=1+1\n007,NA,5,\n";
    let stream = Cursor::new(start).chain(Endless);
    let rows = of_stream("file", stream, &model("a b"), &Choices::default()).unwrap();
    assert_eq!(rows.identifiers, ["site", "note"]);
    let rows: Vec<_> = rows.take(1000).map(Result::unwrap).collect();
    assert_eq!(rows[0].identifiers, ["a, \"b\"\nc", "=1+1"]);
    assert_eq!(rows[1].identifiers, ["007", ""]);
    assert_eq!(rows[1].values.as_ref().unwrap_err().note, "u_b is missing in line 4");
    assert_eq!(rows[999].values.as_ref().unwrap(), &[1, 2]);
}

/// Written by openpyxl: one with a title and a second sheet, and a crosstab of pandas.
#[cfg(feature = "xlsx")]
#[test]
fn the_first_sheet_of_a_workbook_is_read() {
    let problem = Problem::load("model6").unwrap();
    for file in ["survey", "pandas-margins"] {
        let path = format!("{}/tests/cases/tables/{file}.xlsx", env!("CARGO_MANIFEST_DIR"));
        assert_eq!(vector(&path, &problem).unwrap(), [25, 76, 86, 34, 46, 12, 52, 41, 30]);
        let torn = std::fs::read(path).unwrap()[..900].to_vec();
        assert_refused(opened(torn, &problem, Choices::default()).map(drop), "as an .xlsx file");
    }
}
