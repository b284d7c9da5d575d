"""A small TOML file must not cost gigabytes, and dots that are in no key cost nothing."""

import tracemalloc

import pytest

from drivers.errors import InputError
from drivers.files import read_toml


@pytest.mark.parametrize(
    "line",
    [
        "k{n}" + ".a" * 4000 + " = 1",
        "k{n}" + ' . "a"' * 1000 + " = 1",
        "[k{n}" + ".a" * 4000 + "]",
        "k{n} = {{ b" + ".'#'" * 2000 + " = 1 }}",
    ],
    ids=["bare", "quoted", "heading", "inline"],
)
def test_a_long_key_is_refused_before_it_is_parsed(tmp_path, line):
    path = tmp_path / "station.toml"
    path.write_text("\n".join(["# a.b", *(line.format(n=n) for n in range(50))]))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="line 2: a key has more than 32 dotted parts"):
            read_toml(path)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


def test_very_many_shorter_keys_are_refused(tmp_path):
    path = tmp_path / "station.toml"
    path.write_text("\n".join(f"k{n}{'.a' * 30} = 1" for n in range(2000)))
    with pytest.raises(InputError, match="more than 50,000 tables"):
        read_toml(path)


def test_dots_in_text_comments_and_numbers_do_not_count(tmp_path):
    dots, path = "a." * 100, tmp_path / "station.toml"
    path.write_text(
        f'# {dots}\n"{dots}" = "\\"{dots}"\nb = """\n{dots}"\n"""\n'
        f"c = '''\n{dots}'''\nd = [{'1.5, ' * 1000}]\n"
    )
    assert list(read_toml(path)) == [dots, "b", "c", "d"]
