"""The import check, on small crates whose circles are known."""

import pytest

from import_circles import faults, main

FOLDER = "mod a;\nmod b;\npub use a::A;\npub use b::B;"


@pytest.fixture
def check(tmp_path):
    def check(files):
        crate = {"lib.rs": "mod fem;\nmod model;", "model.rs": "pub struct Node;", "fem/mod.rs": FOLDER}
        for name, text in {**crate, "fem/a.rs": "pub struct A;", "fem/b.rs": "pub struct B;", **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        return faults(tmp_path)

    return check


def test_imports_that_go_one_way_pass_through_a_re_export(check, tmp_path):
    assert check({"fem/a.rs": "use super::B;\nuse crate::model::Node;\npub struct A(B, Node);"}) == []
    assert main([str(tmp_path)]) == 0


@pytest.mark.parametrize(
    "back",
    [
        "use super::a::A;",
        "use super::A;",
        "use crate::fem::A as Other;",
        "use crate::{model::Node, fem::{a::{self, A}}};",
        "use super::a::*;",
        "use super::*;\nfn f() { A::new(); }",
        "use crate::fem;\nfn f(_: fem::A) {}",
        "fn f<'a>(_: &'a super::A, _: &'a u8) {}",
        "#[cfg(test)]\nmod tests { const C: char = '{'; }\nuse super::A;",
    ],
)
def test_a_circle_of_two_files_is_found_however_it_is_written(check, tmp_path, back):
    (fault,) = check({"fem/a.rs": "use super::B;\npub struct A;", "fem/b.rs": f"{back}\npub struct B;"})
    assert fault.startswith("circle in fem: ")
    assert "fem/a.rs uses super::B" in fault and "fem/b.rs uses" in fault
    assert main([str(tmp_path)]) == 1


@pytest.mark.parametrize(
    "harmless",
    [
        "#[cfg(test)]\nmod tests {\n    fn f() {}\n    use crate::fem::A;\n}",
        "#[cfg(test)]\nmod tests;",
        "#[cfg(test)]\nuse super::{A, a};",
        "/// See [`super::A`].\n/* use super::A; */",
        'const TEXT: [&str; 2] = ["\\" super::A", r#"" super::A"#];',
        "use other::a::A;",
    ],
)
def test_tests_comments_and_text_make_no_circle(check, harmless):
    assert check({"fem/a.rs": "use super::B;\npub struct A;", "fem/b.rs": f"{harmless}\npub struct B;"}) == []


def test_an_item_of_mod_rs_itself_closes_a_circle_with_a_file_that_it_uses(check):
    files = {"fem/a.rs": "use super::Whole;\npub struct A;"}
    assert check({**files, "fem/mod.rs": f"{FOLDER}\npub struct Whole;"}) == []
    assert len(check({**files, "fem/mod.rs": f"{FOLDER}\npub struct Whole(A);"})) == 1


def test_a_circle_may_run_through_different_files_of_a_folder(check):
    files = {
        "fem/mod.rs": f"{FOLDER}\nmod c;",
        "fem/a.rs": "use super::B;\npub struct A;",
        "fem/b.rs": "use super::c::x::X;\npub struct B;",
        "fem/c/mod.rs": "pub mod x;\nmod y;",
        "fem/c/x.rs": "pub struct X;",
        "fem/c/y.rs": "use crate::fem::A;",
    }
    (fault,) = check(files)
    assert all(name in fault for name in ("fem/a.rs", "fem/b.rs", "fem/c/y.rs"))


def test_a_module_may_not_import_from_a_later_layer(check):
    assert check({"model.rs": "use crate::fem::A;"}) == [
        "model imports from fem, which comes after it: model.rs uses crate::fem::A"
    ]


def test_a_new_module_needs_a_layer(check):
    assert check({"lib.rs": "mod extra;", "extra.rs": ""}) == ["module extra has no place in LAYERS"]
