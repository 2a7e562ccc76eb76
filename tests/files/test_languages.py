"""Every language's header words, with their accents and without."""

import re
import unicodedata

import pytest

from hallplan.v1.problem_pb2 import WALL_NORTH, Proximity, Space
from hallplan_documents.tables.vocabulary.headings import ROLES, heading
from hallplan_documents.tables.vocabulary.lexicon import fold, languages
from tests.support.header_words import HEADERS, PLACE_HEADERS, words_of
from tests.support.sheets import flows, read, sizes

CODE_PAGES = {"ja": "cp932", "ko": "cp949", "pl": "cp1250", "tr": "cp1254", "zh": "gbk", "de": "cp1252"}


def plant(language):
    return (
        "{hall};50\nHall depth;30\n\n{item};{length} (cm);{width} (m)\nM1;300;2,5\nM2;200;1\nM3;100;1\n\n"
        "{source};{target};{quantity};{unit_cost}\nM1;M2;7;0,5\n{total};;7;\n\n"
        "{product};{quantity};{batch};{steps}\nP;40;10;M2-M3\n"
    ).format(**words_of(language))


def without_accents(text):
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    return unicodedata.normalize("NFC", bare).translate(str.maketrans("Đđłı", "Ddli"))


def assert_read(problem):
    assert sizes(problem) == {"M1": (3, 2.5), "M2": (2, 1), "M3": (1, 1)}
    assert flows(problem) == [("M1", "M2", 7), ("M2", "M3", 4)]
    assert (problem.flows[0].unit_cost, problem.hall.length) == (0.5, 50)


@pytest.mark.parametrize("spelling", [str, without_accents, str.upper])
@pytest.mark.parametrize("language", HEADERS)
def test_a_plant_in_each_language(tmp_path, language, spelling):
    assert_read(read(tmp_path, [spelling(plant(language))], hall=None)[0])


@pytest.mark.parametrize("spelling", [str, without_accents, str.upper])
@pytest.mark.parametrize("language", HEADERS)
def test_space_zones_walls_and_proximities_in_each_language(tmp_path, language, spelling):
    zone, zones, wall, near, most, *sides, vehicle, north = PLACE_HEADERS[language].split(";")
    item, length, width = HEADERS[language].split(";")[:3]
    spaces = ";".join(f"{side} (cm)" for side in sides)
    text = (
        f"{vehicle} (cm);150\n\n{item};{length} (m);{width} (m);{spaces};{zones};{wall}\n"
        f"M1;3;2;10;20;30;40;B1;{north}\nM2;1;1\n\n"
        f"{zone};Min x;Min y;Max x;Max y\nB1;0;0;9;8\n\n{item};{near};{most}\nM1;M2;4\n"
    )
    problem, _ = read(tmp_path, [spelling(text)])
    first = problem.departments[0]
    assert first.space == Space(front=0.1, back=0.2, left=0.3, right=0.4)
    assert (first.zone_ids, first.walls, problem.handling.vehicle_width) == (["B1"], [WALL_NORTH], 1.5)
    assert list(problem.proximities) == [Proximity(departments=["M1"], targets=["M2"], max_distance=4)]


@pytest.mark.parametrize("language", CODE_PAGES)
def test_header_words_give_the_code_page_away(tmp_path, language):
    text = plant(language).replace("M3", name := words_of(language)["product"] + "3")
    problem, _ = read(tmp_path, [text.encode(CODE_PAGES[language])], hall=None)
    assert list(sizes(problem)) == ["M1", "M2", name]


@pytest.mark.parametrize("language", HEADERS)
def test_each_word_in_a_file_has_the_role_that_it_is_listed_under(language):
    entries = languages()[language]
    assert entries.keys() <= languages()["en"].keys() | {f"multipliers.{power}" for power in range(9)}
    # These are words of two roles in one language, or in two.
    shared = {"no", "nr", "num", "number", "번호", "単価"}
    for role in ROLES:
        listed = re.sub(r"\(\?:[^()]*(\(\?:[^()]*\)[^()]*)*\)", "(", entries.get(f"roles.{role}", "")).split("|")
        plain_words = [word for word in listed if re.fullmatch(r"[\w ]+", word) and fold(word) not in shared]
        assert {word: heading(word).role for word in plain_words} == dict.fromkeys(plain_words, role)


def test_every_language_is_tested():
    assert HEADERS.keys() == languages().keys()
