"""Balloons, nominals, types and limits without a value, in each format."""

import pytest

from gaugeline_client.messages import Unevaluated
from service.exports.formats import export_bytes
from service.exports.types import TYPES
from service.reports.unstored import unstored_result
from tests.service.exports.readers import csv_rows, read_dfq, values_of
from tests.service.exports.stored import add, check, real_results
from tests.service.reports.drawings import SHAFT, shaft


@pytest.fixture
def drawn():
    found = shaft({"9": "no points of end"})
    features = {"features": {"end": {"shape": "plane"}}, "standard": "ASME"}
    found = found.model_copy(update={"values": found.values | features})
    return unstored_result(found, "inspection", "shaft", serial="7")


def test_the_drawing_here_has_every_type():
    assert {row[1] for row in SHAFT} == set(TYPES)


def test_csv_has_a_row_for_every_balloon(drawn):
    rows = {row["balloon"]: row for row in csv_rows([drawn])}
    assert list(rows) == [str(balloon) for balloon in range(1, 17)]
    assert {row["verdict"] for row in rows.values()} == {"undecided"}
    keys = "value", "upper", "check_verdict", "check_cause"
    assert [rows["9"][key] for key in keys] == ["", "0.02", "unevaluated", "no points of end"]
    keys = "drawing", "type", "nominal", "label"
    assert [rows["11"][key] for key in keys] == [
        *("4711-B", "distance", "20.0", "Distance, end to shoulder")
    ]
    assert float(rows["11"]["interval_high"]) == pytest.approx(20.0234)


def test_dfq_has_balloon_nominal_and_type(tmp_path, drawn):
    [part] = read_dfq(tmp_path, [drawn])
    found = {str(each.get_data("K2001")): each for each in part.get_characteristics()}
    assert part.get_data("K1041") == "4711-B" and len(found) == len(SHAFT) + 1
    text = export_bytes("dfq", [drawn]).decode()
    assert "K2001/2 1-2\r\nK2002/2 Left journal, Diameter (E) LP, left, two-point\r\n" in text
    assert [float(found["11"].get_data(key)) for key in ("K2009", "K2101", "K2110")] == [
        *(200, 20, 19.95)
    ]
    assert [float(found["3"].get_data(key)) for key in ("K2009", "K2101")] == [102, 0]
    assert found["9"].get_last_measurement().attribute == 255


def test_qif_has_balloon_nominal_type_and_datums(valid_qif, drawn):
    find = valid_qif([drawn])

    def follow(reference):
        return f"//*[@id = {find(f'{reference}/text()')[0]}]"

    def definition(balloon):
        item = f"//*[q:CharacteristicDesignator/* = '{balloon}']"
        nominal = follow(f"{item}/q:CharacteristicNominalId")
        return follow(f"{nominal}/q:CharacteristicDefinitionId")

    for balloon, type, *_ in SHAFT:
        assert find(f"local-name({definition(balloon)})").startswith(TYPES[type].qif)
    assert find("//q:DistanceBetweenCharacteristicNominal/q:TargetValue/text()") == ["20.0"]
    assert find(f"{definition(8)}/q:MaterialCondition/text()") == ["MAXIMUM"]
    frame = follow(f"{definition(8)}/q:DatumReferenceFrameId")
    letters = [
        find(f"//*[@id = {n}]/*/text()") for n in find(f"{frame}//q:DatumDefinitionId/text()")
    ]
    assert letters == [["C"], ["A"], ["B"], ["D"]]
    assert find(f"{frame}//q:MaterialModifier/text()") == ["NONE"] * 3 + ["MAXIMUM"]
    assert find(f"local-name({definition(10)}/q:ZoneShape/*)") == "PlanarZone"
    missing = "//q:FlatnessCharacteristicMeasurement"
    assert (find(f"{missing}/q:Status/*/text()"), find(f"{missing}/q:Value")) == (
        ["INDETERMINATE"],
        [],
    )
    assert find("//q:InspectionStatusEnum/text()") == ["UNKNOWN"] * 2
    assert find("//q:StandardsOrganizationEnum/text()") == ["ASME"]


def test_a_type_never_comes_from_a_name(valid_qif, store):
    named_like_a_size = add(store, check("GG"), check("roundness", lower=None), kind="assembly")
    find = valid_qif([named_like_a_size])
    assert len(find("//q:UserDefinedLinearCharacteristicItem")) == 2
    typed = [check("z", type="distance"), check("SR", lower=None, type="size", modifier="SR")]
    find = valid_qif([add(store, *typed, kind="assembly")])
    assert find("//q:DistanceBetweenCharacteristicItem/q:Name/text()") == ["z"]
    assert find("//q:UserDefinedLinearCharacteristicItem/q:Name/text()") == ["SR"]
    gauged = next(result for result in real_results() if result.kind == "coaxiality")
    assert "datum GN" in valid_qif([gauged])("//q:DiameterCharacteristicItem/q:Name/text()")


@pytest.mark.parametrize(
    ("checks", "missing"),
    [
        ([check()], [Unevaluated(name="GN", cause="few", upper=51)]),
        ([check(verdict="undecided")], []),
    ],
)
@pytest.mark.parametrize("verdict", ["undecided", "pass"])
def test_values_within_limits_do_not_pass_a_part(
    tmp_path, store, valid_qif, checks, missing, verdict
):
    results = [add(store, *checks, unevaluated=missing, verdict=verdict)]
    assert {row["verdict"] for row in csv_rows(results)} == {"undecided"}
    assert set(valid_qif(results)("//q:InspectionStatusEnum/text()")) == {"UNKNOWN"}
    *_, flag = read_dfq(tmp_path, results)[0].get_characteristics()
    assert (flag.get_data("K2002"), float(flag.get_data("K2111"))) == ("not passed", 0)
    assert (values_of(flag), flag.get_last_measurement().attribute) == ([1], 0)
