"""The modules directly in `engine`: phrases, names, numbers, formulas, settings, files and the command line."""

import errno
import io
import os
import threading
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import pytest

from engine import cli, files, formulas, locking, names, phrases
from engine.errors import Cancelled, InputError, located
from engine.formulas import Call, Chain, Name
from engine.messages import Key, Message, worded
from engine.numbers_as_text import Number, is_missing_mark, read_number, typed_number
from engine.progress import Progress
from engine.settings import About, Cells, Settings, TableOrNumbers, borrowed, setting

LETTERS = "abcdefghijklmn"


def test_a_list_is_cut_after_six_and_a_list_of_choices_after_twelve():
    assert [phrases.list_some(LETTERS[:count]) for count in range(4)] == ["", "a", "a and b", "a, b and c"]
    assert phrases.list_some(LETTERS[:6]).endswith("e and f") and phrases.list_some(LETTERS[:7]).endswith(
        "f and 1 more"
    )
    assert phrases.list_names(LETTERS).endswith("'f' and 8 more")
    assert phrases.suggest("zzz", LETTERS).endswith("'l' and 2 more.") and phrases.suggest("zzz", []) == ""
    assert phrases.suggest("LAGZ", ["flags", "Lags"]) == "Did you mean 'Lags'?"


def test_counts_and_chances_in_words():
    assert [phrases.counted(count, "day") for count in (0, 1, 1200)] == ["0 days", "1 day", "1,200 days"]
    assert list(map(phrases.chance_in_words, [0.0099, 0.01, 0.99, 0.9901])) == ["under 1%", "1%", "99%", "over 99%"]


def test_a_duration_changes_its_unit_at_ninety():
    expected = {
        0.99: "under a second", 1: "about 1 second", 89: "about 89 seconds", 90: "about 2 minutes",
        5399: "about 90 minutes", 5400: "about 2 hours", 3600 * 5000: "about 5,000 hours",
    }  # fmt: skip
    assert {seconds: phrases.duration_in_words(seconds) for seconds in expected} == expected


def test_slow_cores_take_three_times_as_long():
    expected = {
        0.49: "under a second", 0.99: "about 2 seconds", 1: "about 1 to 3 seconds", 59: "about 59 to 177 seconds",
        60: "about 1 to 3 minutes", 3599: "about 60 to 180 minutes", 3600: "about 1 to 3 hours",
    }  # fmt: skip
    assert {seconds: phrases.expected_time(seconds) for seconds in expected} == expected


def test_names_match_whatever_their_case_accents_digits_and_spacing():
    assert names.plain(" Préço ۰۹٠٩² ") == "preco 0909*"
    assert [names.find_name("a b", known) for known in (["A  B"], ["A B", "a b"], ["A B", "Á b"], [])] == [
        "A  B", "a b", None, None,
    ]  # fmt: skip
    former = {"A": [], "b": ["a", "Old"], "c": ["older", "OLD"]}
    assert [names.meant_by(name, former) for name in ("A", "a", "B", "old")] == [["A"], ["b"], ["b"], ["b", "c"]]
    assert names.sole_former_names(former) == {"A": [], "b": [], "c": ["older"]}


def test_repeated_names_are_numbered_within_their_length():
    assert names.unique_names(["a", "A", "a", "a", "b"], taken=["B"]) == ["a", "A (2)", "a (3)", "a (4)", "b (2)"]
    assert names.unique_names(["abcdefg"] * 2, longest=6) == ["abcdef", "ab (2)"]


def test_names_in_sentences_and_cells():
    assert names.without_form("Prices, annualised growth") == "Prices" == names.left_to_right("Prices")
    assert names.left_to_right("'تورم' is 5") == "\u200e'تورم\u200e' is 5"
    assert names.as_excel_text("=a;-b,+c") == "'=a;'-b,+c"


def test_a_number_as_text_has_one_sign_and_two_readings():
    expected = {
        "1,234": Number(1234, 1.234), "+5": Number(5, 5), "(5)": Number(-5, -5), "(-5)": Number(-5, -5),
        "5-": Number(-5, -5), "$-5": Number(-5, -5), "-5-": None, "(+5)": None, "%5": Number(5, 5, True),
        '="0.5"': Number(0.5, None), "4,2 p": Number(None, 4.2, False, "p"), "۱/۵": Number(1.5, 1.5), "1/5": None,
        "12,34,567": Number(1234567, None), "1e999": None, '="5': None, "5.e1": Number(50, None),
    }  # fmt: skip
    assert {text: read_number(text) for text in expected} == expected
    assert [is_missing_mark(text) for text in ("", "N/A", "--", "0", "no")] == [True] * 3 + [False] * 2


def test_a_typed_number_is_refused_only_where_it_may_be_two():
    assert [typed_number("1.234"), typed_number("1,234", is_whole=True), typed_number("5", is_whole=True)] == [
        1.234,
        1234,
        5,
    ]
    for text, details in ("1,234", {}), ("1.234", {"is_whole": True}):
        with pytest.raises(InputError, match=r"may be 1234 or 1\.234"):
            typed_number(text, **details)


def test_a_formula_is_parsed_by_rank():
    assert formulas.parse(" =1 - 2 * 3") == Chain(1, (("-", Chain(2, (("*", 3),))),))
    assert formulas.parse("-2 ** 3") == Chain(0, (("-", Chain(2, (("^", 3),))),))
    assert formulas.parse("LAG('a''s'; 1200)") == Call("lag", (Name("a's", 4, 10), 1200))
    assert formulas.parse('dummy("2020Q2", 2021)') == Call("dummy", ("2020Q2", "2021"))
    assert formulas.series_in("""[a''b] + "c" * lag(d, 1) - d""") == ["a''b", "c", "d"]
    assert formulas.with_series_renamed("a + ab * 'a'", "a", "x y") == "'x y' + ab * 'x y'"


def test_a_formula_may_be_20000_characters_long_and_40_deep():
    assert formulas.parse("1".ljust(20_000)) == formulas.parse("(" * 39 + "1" + ")" * 39) == 1
    assert len(formulas.parse("+".join("1" * 100)).rest) == 99
    for text, message in [
        ("1".ljust(20_001), "longer than 20,000"),
        ("1+" * 50 + "(" * 40 + "1" + ")" * 40, "nested too deeply"),
        ("lag(x, 1201)", "from 1 to 1,200"),
        ("lag(x, 0)", "from 1 to 1,200"),
        ("log(x, 2)", r"Write log\(series\)"),
        ("average(x)", r"Write average\(series, count\)"),
        ("0,3", "with a point"),
        ("x " + "y" * 21, f'has "{"y" * 20}" where a sign'),
        ("x +", "ends where a series"),
    ]:
        with pytest.raises(InputError, match=message):
            formulas.parse(text)


def test_a_message_keeps_its_mentions_and_an_error_its_places():
    message = Message(", ").join(["a", "b" + Message(Key("k", "v")) + "c"])
    assert message == 'a, bk = "v"c' and worded(message, lambda key: key.name.upper()) == "a, bKc"
    with pytest.raises(InputError, match=r"^outer: inner: 'k' \(K\)$") as raised, located("outer"), located("inner"):
        raise InputError(Key("k", label="K"))
    assert raised.value.setting.name == "k"


def test_a_part_of_the_progress_is_a_share_of_the_whole():
    heard, cancel = [], threading.Event()
    progress = Progress(lambda *said: heard.append(said), cancel)
    progress.check()
    progress.part(2, 4, "label").update(0.5)
    progress.part(0, 2, "label").update(1, "own")
    assert heard == [(0, ""), (0.625, "label"), (0.5, "own")]
    cancel.set()
    with pytest.raises(Cancelled):
        progress.part(0, 1).check()


@dataclass(frozen=True, kw_only=True)
class Row(Settings):
    series: str | None = setting(None, "Series", "", role="series", among="inputs")
    size: float = setting(0.0, "Size", "")


@dataclass(frozen=True, kw_only=True)
class Example(Settings):
    shift: float = setting(0.0, "Shift", "", judgement=True)
    rows: tuple[Row, ...] = setting((), "Rows", "", judgement=True)
    lambda_: int = setting(2, "Lambda", "", low=1, high=3)
    on: bool = setting(False, "On", "")
    kind: str = setting("one", "Kind", "", choices={"one": "One", "two": "Two"})
    start: str | None = setting(None, "Start", "", role="period")
    target: str | None = setting(None, "Target", "", role="series")
    inputs: tuple[str, ...] = setting((), "Inputs", "", role="series", apart_from="target")
    lags: tuple[tuple[str, float], ...] = setting((), "Lags", "", among="inputs")
    links: tuple[tuple[str, str], ...] = setting((), "Links", "", role="series")
    paths: tuple[tuple[str, Cells], ...] = setting((), "Paths", "")
    weights: TableOrNumbers | None = setting(None, "Weights", "")
    formula: str | None = setting(None, "Formula", "", role="series", formula=True)
    based_on: str | None = setting(None, "Based on", "", role="analysis")


KEYS = {
    "rows": [{"series": "a", "size": 0.5}], "lambda": 3, "on": True, "kind": "two", "target": "t", "inputs": ["a", "b"],
    "lags": {"a": 1.0, "b": 2.0}, "links": {"b": "a"}, "paths": {"a": (1.0, "", "x")}, "weights": {"a": 1.0},
    "formula": "a + f", "based_on": "a",
}  # fmt: skip
FULL = Example.from_keys(KEYS)


def test_a_setting_is_plain_unless_it_says_otherwise():
    about = About("", "")
    assert about.applies(None) and not any(value is True for value in vars(about).values())
    field = borrowed(Example, "lambda", default=3, high=9)
    assert (field.default, field.metadata["about"].low, field.metadata["about"].high) == (3, 1, 9)


def test_settings_go_to_a_file_and_back_with_judgement_last():
    assert FULL.to_keys() == KEYS and Example().to_keys() == {} and Example().to_keys(with_defaults=True)["lambda"] == 2
    assert [option.key for option in Example.options()][-3:] == ["based_on", "rows", "shift"]
    assert FULL.without_judgement().to_keys() == {key: value for key, value in KEYS.items() if key != "rows"}
    assert Example.from_keys({"lambda": 1.0, "start": 1990, "inputs": "a", "x": 1}, ("x",)).to_keys() == {
        "lambda": 1, "start": "1990", "inputs": ["a"],
    }  # fmt: skip
    assert Example(paths=(("a", float("nan")), ("b", 2))).paths == (("a", ""), ("b", 2))


def test_settings_in_words():
    def words(settings, *keys):
        return [option.in_words(value) for option, value in settings.values() if option.key in keys]

    keys = "on", "kind", "inputs", "lags", "weights", "rows"
    assert words(FULL, *keys) == ["yes", "Two", "a, b", "a = 1, b = 2", "a = 1", "series = a, size = 0.5"]
    assert words(Example(), *keys) == ["no", "One", "none", "none", "automatic", "none"]
    assert words(Example(weights="table", rows=(Row(size=2),)), "weights", "rows") == ["table", "size = 2"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"lambda": 0}, "between 1 and 3, not 0"),
        ({"lambda": 4}, "between 1 and 3, not 4"),
        ({"lambda": 1.5}, "a whole number"),
        ({"lambda": None}, "a whole number"),
        ({"lambda": 10**400}, "far too large"),
        ({"shift": True}, "must be a number"),
        ({"shift": float("inf")}, "must be a number"),
        ({"on": 1}, "true or false, not 1"),
        ({"kind": 1}, "text in quotes, not 1"),
        ({"start": 1.5}, 'such as "1990Q1"'),
        ({"kind": "twoo"}, "'one' and 'two'. Did you mean 'two'"),
        ({"inputs": ["a", "b", "a"]}, "lists 'a' twice"),
        ({"lags": 1}, "unemployment = 7.5"),
        ({"paths": {"a": True}}, "must hold numbers"),
        ({"rows": [{}, 1]}, "must be sections"),
        ({"rows": [{}, {"size": "x"}]}, "^Rows, row 2: "),
        ({"formula": "1 +"}, "The formula ends"),
        ({"lamda": 1}, "not a known key. Did you mean 'lambda'"),
    ],
)
def test_a_bad_setting_says_what_it_should_be(keys, message):
    with pytest.raises(InputError, match=message):
        Example.from_keys(keys)


def test_settings_know_what_they_name():
    assert (FULL.series_names(), FULL.analysis_names(), FULL.table_names()) == (["t", "a", "b", "f"], ["a"], [])
    assert Example(weights="w", kind="two").table_names() == ["w"] and FULL.names_under("lags") == ["a", "b"]
    assert FULL.series_on_offer(Example.option("inputs"), ["t", "z"]) == ["z"]
    assert FULL.series_on_offer(Example.option("lags"), ["t", "z"]) == ["a", "b"]


def test_a_renamed_series_is_followed_everywhere_and_a_removed_one_stays_only_in_formulas():
    assert FULL.with_renamed("series", "a", "z").to_keys() == KEYS | {
        "rows": [{"series": "z", "size": 0.5}], "inputs": ["z", "b"], "lags": {"z": 1, "b": 2}, "links": {"b": "z"},
        "paths": {"z": (1, "", "x")}, "weights": {"z": 1}, "formula": "z + f",
    }  # fmt: skip
    removed = FULL.with_renamed("series", "a", None)
    assert (removed.inputs, removed.links, removed.rows, removed.formula) == (("b",), (), (Row(size=0.5),), "a + f")
    assert FULL.with_renamed("analysis", "a", "z").to_keys() == KEYS | {"based_on": "z"}
    assert Example(weights="a").with_renamed("series", "a", "z") == Example(weights="a")


def test_a_series_that_becomes_the_target_leaves_the_settings_that_drew_on_it():
    edited = Example.from_keys(KEYS | {"target": "a"}).without_leftovers(FULL)
    assert (edited.inputs, edited.lags, edited.rows) == (("b",), (("b", 2),), (Row(size=0.5),))
    assert FULL.without_leftovers(FULL) == FULL


def test_a_failure_of_the_computer_in_words():
    errors = [OSError(errno.ENOSPC, "x"), OSError(errno.EIO, "Bad thing."), OSError("Odd")]
    assert list(map(files.cause_of, errors)) == ["the disk is full", "bad thing", "odd"]
    assert str(files.as_input_error(OSError(errno.EIO, "Bad", "f"))) == "The work stopped at 'f': bad."


def test_a_held_file_is_tried_for_three_seconds_at_doubling_waits(tmp_path, monkeypatch):
    def held(draft, target):
        raise PermissionError

    waits = []
    monkeypatch.setattr(files, "put_in_place", held)
    monkeypatch.setattr(files.time, "sleep", waits.append)
    with pytest.raises(InputError, match="open in Excel"):
        files.write_atomically(tmp_path / "a", b"")
    assert waits == [0.05, 0.1, 0.2, 0.4, 0.8, 1.5] and not list(tmp_path.iterdir())


def test_a_save_makes_its_folders_and_sweeps_drafts_of_over_a_minute(tmp_path, monkeypatch):
    files.write_atomically(path := tmp_path / "a" / "b" / "c", b"one")
    ages = {"0" * 16 + ".tmp": 60, "1" * 16 + ".tmp": 61, "2" * 16 + ".old": 999}
    for name, age in ages.items():
        (draft := path.with_name(f".macrodrift-{name}")).touch()
        os.utime(draft, (0, 1000 - age))
    monkeypatch.setattr(files.time, "time", lambda: 1000)
    files.write_atomically(path, b"two")
    assert sorted(one.name[-5:] for one in path.parent.iterdir()) == ["0.tmp", "2.old", "c"]
    assert path.read_bytes() == b"two"


def test_two_paths_are_one_file_by_their_place_or_by_size_time_and_name_or_id(tmp_path):
    def made(name, content=b"a", time=5):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        path.write_bytes(content)
        os.utime(path, (time, time))
        return path

    first = made("one/a")
    os.link(first, link := tmp_path / "link")
    assert all(files.same_file(first, other) for other in (tmp_path / "one/../one/a", made("two/A"), link))
    others = made("one/b"), made("three/a", b"ab"), made("four/a", time=6), tmp_path / "none"
    assert not any(files.same_file(first, other) for other in others)
    assert files.same_name(tmp_path / "none", tmp_path / "one/../none") and not files.same_name("a", "a\0")


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_a_saved_file_keeps_its_permissions_and_the_state_folder_is_private(tmp_path, monkeypatch):
    (path := tmp_path / "a").touch(0o640)
    files.write_atomically(path, b"")
    files.write_atomically(copy := tmp_path / "b", b"", like=path)
    monkeypatch.setenv("MACRODRIFT_STATE", str(tmp_path / "deep" / "state"))
    monkeypatch.setenv("MACRODRIFT_CACHE", str(cache := tmp_path / "far" / "cache"))
    assert [one.stat().st_mode & 0o777 for one in (path, copy, files.state_folder())] == [0o640, 0o640, 0o700]
    assert files.cache_folder() == cache


def test_the_per_user_folders_have_no_level_for_an_author(tmp_path, monkeypatch):
    for kind in "cache", "state":
        monkeypatch.delenv(f"MACRODRIFT_{kind.upper()}", raising=False)
        monkeypatch.setattr(files.platformdirs, f"user_{kind}_dir", lambda name, author: tmp_path / f"{name}-{author}")
    assert files.cache_folder() == files.state_folder() == tmp_path / "MacroDrift-False"


class Clock:
    """Stands for the module `time`. Only sleep moves it."""

    def __init__(self, each_sleep=lambda: None):
        self.now, self.each_sleep = 1000.0, each_sleep

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += 25 * seconds
        self.each_sleep()


def test_a_lock_that_is_unchanged_for_ten_seconds_is_broken(tmp_path, monkeypatch):
    (lock := tmp_path / "a.lock").write_bytes(b"crashed")
    monkeypatch.setattr(locking, "time", clock := Clock())
    with locking.holding(lock):
        assert clock.now == 1010.5 and lock.read_bytes() != b"crashed"
    assert not list(tmp_path.iterdir())


def test_a_lock_that_is_renewed_is_waited_for_ninety_seconds(tmp_path, monkeypatch):
    (lock := tmp_path / "a.lock").write_bytes(b"alive")
    monkeypatch.setattr(locking, "time", clock := Clock(lambda: lock.write_text(str(clock.now))))
    with pytest.raises(TimeoutError), locking.holding(lock):
        pass
    assert clock.now == 1090


def test_a_lock_makes_its_folders_and_leaves_another_s_alone(tmp_path):
    with locking.holding(lock := tmp_path / "a" / "b" / "c.lock"):
        lock.write_bytes(b"another's")
    assert lock.exists()


def test_the_window_opens_on_a_file_or_an_example_but_not_on_a_mistyped_command(tmp_path):
    opened, reported = [], []

    def run(*arguments):
        return cli.run_command_line(arguments, lambda *given: opened.append(given) or 7, reported.append)

    assert [run(), run(str(tmp_path)), run("--example"), run("raed"), run("--nonsense")] == [7, 7, 7, 2, 2]
    assert opened == [(None, False), (tmp_path, False), (None, True)]
    assert reported == [
        "'raed' is neither a file nor a command. Did you mean 'read'?",
        "Unrecognized arguments: --nonsense. See 'macrodrift --help'.",
    ]


@pytest.mark.parametrize(("error", "status"), [(KeyboardInterrupt, 130), (BrokenPipeError, 0), (MemoryError, 2)])
def test_the_exit_status_after_a_stop(error, status):
    def fail(*given):
        raise error

    assert cli.run_command_line([], fail, lambda text: None) == status


def test_the_exit_status_of_the_self_test_and_of_compiling(command, monkeypatch):
    monkeypatch.setattr("engine.commands.prepare.prepare", lambda: None)
    assert command("prepare")[0] == 0
    for passes, status in (True, 0), (False, 1):
        monkeypatch.setattr("engine.commands.selftest.self_test", lambda say, passes=passes: passes)
        assert command("self-test")[0] == status


def test_reading_advises_by_flag(command, tmp_path):
    (path := Path(tmp_path, "a.csv")).write_text("Year,a\n2000,1.5\n2001,oops\n2002,2.5\n")
    status, printed, said = command("read", path)
    assert (status, printed) == (0, "period,a\n2000,1.5\n2001,\n2002,2.5\n") and "(--unreadable missing)" in said
    assert "'frequency' in an analysis file" in command("read", path, "--frequency", "monthly")[2]


def test_rounds_are_listed_by_date_kind_and_name(command, monkeypatch):
    project = SimpleNamespace(rounds=[])
    monkeypatch.setattr("engine.project.storage.open_project", lambda path: (project, None, []))
    assert command("rounds", "a") == (0, "", "The project has no rounds.\n")
    project.rounds.append(SimpleNamespace(date="2020-01-31", published=True, name="January"))
    assert command("rounds", "a") == (0, "2020-01-31\tpublished\tJanuary\n", "")


def test_progress_is_printed_after_ten_seconds_and_then_every_five(monkeypatch, capsys):
    monkeypatch.setattr(cli, "time", clock := Clock())
    progress = cli._progress_on_stderr()
    for passed in 10, 10.5, 15.5, 16:
        clock.now = 1000 + passed
        progress.update(0.5, str(passed))
    assert capsys.readouterr().err == " 50% 10.5\n 50% 16\n"


@pytest.mark.parametrize(("answer", "agreed"), [("Y\n", True), (" yes\n", True), ("\n", False), ("no\n", False)])
def test_publishing_over_objections_needs_a_yes(answer, agreed, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(answer))
    assert cli._may_publish(["An objection."]) == agreed and not cli._has_a_user()
