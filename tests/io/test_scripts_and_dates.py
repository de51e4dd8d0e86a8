"""Legacy code pages, and dates as each country writes them."""

import pytest

from ccalgs import InputError
from tests.io.shapes import CHINESE, JAPANESE, NAME, RUSSIAN, approvals_of, as_csv, rows_of, votes

NAMES = {
    "gbk": CHINESE,
    "shift_jis": JAPANESE,
    "cp1251": RUSSIAN,
    "koi8_r": RUSSIAN,
    "cp866": RUSSIAN,
    "big5": ["增加長椅", "夜間公車", "工具圖書館", "維修咖啡館"],
    "cp1253": ["Περισσότερα παγκάκια", "Νυχτερινό λεωφορείο", "Βιβλιοθήκη", "Καφενείο"],
    "cp1256": ["مقاعد أكثر", "حافلة ليلية", "مكتبة الأدوات", "مقهى"],
    "cp1252": ["Größere Bänke", "It’s “free” – à 5 €", "Ação", "Æblegrød på øen"],
}


@pytest.mark.parametrize("count", [1, 2, 4])
@pytest.mark.parametrize("encoding", NAMES)
def test_a_code_page_is_told_from_a_few_words(read_table, encoding, count):
    ideas = NAMES[encoding][:count]
    dataset = read_table(as_csv(rows_of(NAME + votes("1", "0", ideas=ideas))).encode(encoding))
    assert list(dataset.election.ids) == ideas
    assert "--encoding" in dataset.notes[0]


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("euc_kr", "이름,벤치 늘리기,심야 버스\n김민수,찬성,반대\n"),
        ("cp1255", "name,יותר ספסלים,אוטובוס לילה\nשרה,כן,לא\n"),
    ],
)
def test_some_scripts_take_a_few_more_words(read_table, encoding, text):
    first, second = text.split("\n")[0].split(",")[1:]
    assert approvals_of(read_table(text.encode(encoding))) == {first: [1], second: [0]}


def test_an_encoding_can_be_named(read_table):
    dataset = read_table("voter,Więcej ławek\nann,1\n".encode("cp1250"), encoding="windows-1250")
    assert (dataset.election.ids, dataset.notes) == (("Więcej ławek",), ())
    with pytest.raises(InputError, match="line 1: is not valid utf-8"):
        read_table("voter,ławki\nann,1\n".encode("cp1250"), encoding="utf-8")


def changed_vote(earlier, later):
    """The later vote comes first in the file."""
    return [["voter", "candidate", "vote", "time"], ["a", "c", 1, later], ["a", "c", 0, earlier]]


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("12/31/2025 9:00", "1/2/2026 8:00"),
        ("31/12/2025 9:00", "2/1/2026 8:00"),
        ("02.03.2026 09:00", "01.04.2026 08:00"),
        ("3/1/26 11:00:00 AM", "3/1/26 1:00:00 PM"),
        ("2026/03/01 9:30:00 AM GMT+2", "2026/03/01 9:10:00 AM GMT+1"),
        ("June 25, 2026 at 3:47 PM (GMT)", "July 1, 2026 at 9:00 AM (GMT)"),
        ("Sat May 31 2025 15:27:10 GMT+0000 (UTC)", "Mon Jun 02 2025 08:00:00 GMT+0000 (UTC)"),
        ("Wed Jun 18 08:16:54 WIB 2014", "Mon Jul 17 02:17:32 WIB 2017"),
        ("9-Mar-26", "10-Mar-26"),
        ("2026年3月9日 午前11:00", "2026年3月9日 午後1:00"),
        ("2026. 3. 9 오전 11:00:00", "2026. 3. 9 오후 1:00:00"),
        ("46082,5", "46082,75"),
    ],
)
def test_the_latest_vote_counts_however_dates_are_written(read_table, earlier, later):
    assert approvals_of(read_table(changed_vote(earlier, later))) == {"c": [1]}


def test_dates_whose_order_depends_on_the_country_are_refused(read_table):
    with pytest.raises(InputError, match="the day or the month first"):
        read_table(changed_vote("3/4/2026", "4/3/2026"))
