"""stats.csv as sinter, crashes and spreadsheets leave it."""

import csv
import io
import random
import warnings

import pytest
import sinter

from floquet_fermi.errors import InputError
from floquet_fermi.sampling.batches import RunError
from floquet_fermi.sampling.runner import collect
from floquet_fermi.sampling.store import read_results
from tests.sampling.sampling_cases import Constant, batches_in, counts, literal_task

METADATA = {"format": 1, "lattice": 'kagomé, "a";\n=1', "direction": [1, 1, 0], "p": 0.001}
STATS = [
    sinter.TaskStats(
        strong_id=name, decoder="pymatching", json_metadata=METADATA, shots=shots, errors=errors, seconds=1.25
    )
    for name, shots, errors in [("a", 12_000, 1234), ("b", 500, 0)]
]
TEXT = "".join(f"{line}\n" for line in [sinter.CSV_HEADER, *(stat.to_csv_line() for stat in STATS)])
TASK = literal_task("error(0.3) D0 L0", decoder="constant", custom_decoder=Constant(), metadata=METADATA)


def run(folder, shots, seed=1):
    return collect([TASK], folder=folder, max_shots=shots, seed=seed, workers=1)


def read(folder, content):
    (folder / "stats.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_results(folder)


def resaved(text=TEXT, *, delimiter=",", cell=lambda value: value, columns=slice(None), **options):
    out = io.StringIO()
    rows = [[cell(value.strip()) for value in row][columns] for row in csv.reader(io.StringIO(text))]
    csv.writer(out, delimiter=delimiter, **options).writerows(rows)
    return out.getvalue()


def german(value):
    return {"12000": "12.000", "1234": "1.234", "1.25": "1,25"}.get(value, value)


FORMS = {
    "sinter": TEXT,
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "utf-16 with tabs": resaved(delimiter="\t").encode("utf-16"),
    "no last newline": TEXT.rstrip(),
    "semicolons and decimal commas": resaved(delimiter=";", cell=german),
    "thousands": resaved(cell=lambda value: {"12000": "12,000"}.get(value, value)),
    "all quoted": resaved(quoting=csv.QUOTE_ALL),
    "title and empty rows": "Results, March\n,,,\n" + TEXT.replace("\n", "\n\n,,,,,,,\n"),
    "capital header": TEXT.replace(sinter.CSV_HEADER, sinter.CSV_HEADER.upper()),
    "columns reversed": resaved(columns=slice(None, None, -1)),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, form):
    assert read(tmp_path, FORMS[form]) == STATS


def test_a_legacy_code_page_is_read_with_a_warning(tmp_path):
    with pytest.warns(UnicodeWarning):
        assert read(tmp_path, TEXT.replace("\\u00e9", "é").encode("cp1252")) == STATS


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("     12000", "1.2E+04", "line 2: .*rounded"),
        ("     12000", "100", "line 2: .*errors and discards"),
        ("      1234", "-3", "line 2: .*whole number"),
        ("      1234", "", "line 2: .*errors is empty"),
        ("    errors", "erors", 'Did you mean "errors"'),
        ('""format"":1', '""format"":2', "format 2 is newer"),
        ("pymatching,b", "chromobius,a", "line 3: .*same strong_id"),
    ],
)
def test_a_damaged_table_is_refused_with_the_cause(tmp_path, old, new, words):
    assert old in TEXT
    with pytest.raises(InputError, match=words):
        read(tmp_path, TEXT.replace(old, new))


def test_a_count_that_could_be_read_two_ways_is_refused(tmp_path):
    with pytest.raises(InputError, match="could mean 12 or 12000"):
        read(tmp_path, resaved(cell=lambda value: {"12000": "12.000", "1.25": "1"}.get(value, value)))


def test_sinter_reads_what_a_run_writes(tmp_path):
    (ours,) = run(tmp_path, 100)
    (theirs,) = sinter.read_stats_from_csv_files(tmp_path / "stats.csv")
    assert (theirs.shots, theirs.errors, theirs.json_metadata) == (100, ours.errors, ours.json_metadata)
    assert METADATA.items() <= theirs.json_metadata.items()


@pytest.mark.filterwarnings("ignore:.*(cut short|Rewrote)")
def test_a_run_continues_from_a_table_cut_anywhere(tmp_path):
    run(tmp_path, 32)
    whole, batches = (tmp_path / "stats.csv").read_bytes(), batches_in(tmp_path)
    assert len(batches) == 2
    last_row = whole.rindex(b"\n", 0, -1)
    for length in [
        *range(0, last_row, 23),
        *range(last_row, len(whole) - 50, 3),
        *range(len(whole) - 50, len(whole)),
    ]:
        (tmp_path / "stats.csv").write_bytes(whole[:length])
        run(tmp_path, 32)
        assert batches_in(tmp_path) == batches, length
        assert sinter.read_stats_from_csv_files(tmp_path / "stats.csv")[0].shots == 32


def test_a_torn_row_is_reported_and_reading_changes_nothing(tmp_path):
    with pytest.warns(UserWarning, match="line 3: left out"):
        assert read(tmp_path, TEXT[:-20]) == STATS[:1]
    assert (tmp_path / "stats.csv").read_text() == TEXT[:-20]


def test_zeros_left_by_a_power_cut_do_not_lose_the_table(tmp_path):
    run(tmp_path, 32)
    with (tmp_path / "stats.csv").open("ab") as file:
        file.write(bytes(4096))
    run(tmp_path, 64, seed=2)
    assert counts(read_results(tmp_path))[0][0] == 64
    assert (tmp_path / "stats.csv").read_text().count("end_of_seed_1") == 2


def test_a_run_continues_a_spreadsheets_table_and_keeps_a_copy(tmp_path):
    run(tmp_path, 40)
    saved = ("My results\r\n" + resaved((tmp_path / "stats.csv").read_text(), delimiter=";")).encode("utf-16")
    (tmp_path / "stats.csv").write_bytes(saved)
    with pytest.warns(UserWarning, match="Rewrote"):
        run(tmp_path, 100)
    assert counts(sinter.read_stats_from_csv_files(tmp_path / "stats.csv")) == counts(run(None, 100))
    assert (tmp_path / "stats.csv.1.bak").read_bytes() == saved


def test_joined_tables_add_up_unless_they_hold_the_same_shots(tmp_path):
    tables = []
    for name, shots, seed in [("a", 64, 1), ("b", 64, 2), ("c", 40, 1)]:
        run(tmp_path / name, shots, seed)
        tables.append((tmp_path / name / "stats.csv").read_text())
    apart = read(tmp_path, tables[0] + tables[1])
    assert apart[0].shots == 128
    with pytest.warns(UserWarning, match="repeat the shots"):
        assert counts(read(tmp_path, "".join(tables))) == counts(apart)


def test_a_foreign_file_is_never_overwritten(tmp_path):
    (tmp_path / "stats.csv").write_text("name,age\nAda,36\n")
    with pytest.raises(InputError, match="not a table of results"):
        run(tmp_path, 10)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["name,age\nAda,36\n"]


class Meddler(Constant):
    def decode_shots_bit_packed(self, **shots):
        with self.path.open("a") as file:
            file.write("\n")
        return super().decode_shots_bit_packed(**shots)


def test_another_program_writing_to_the_table_stops_the_run(tmp_path):
    decoder = Meddler()
    decoder.path = tmp_path / "stats.csv"
    with pytest.raises(RunError, match="Another program changed"):
        collect(
            [literal_task("error(0.3) D0 L0", custom_decoder=decoder)],
            folder=tmp_path,
            max_shots=9,
            workers=1,
        )


def test_random_damage_is_read_or_refused_but_never_crashes(tmp_path):
    rng, refused = random.Random(0), 0
    for _ in range(400):
        text = TEXT
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = (
                text[:at] + rng.choice([*'",;\n{}[]-.e9 ', "", "²", "1e999"]) + text[at + rng.randrange(4) :]
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                assert all(0 <= stat.errors <= stat.shots for stat in read(tmp_path, text))
            except InputError:
                refused += 1
    assert 0 < refused < 400
