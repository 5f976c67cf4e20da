"""Meshes and slip models."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.errors import InputError
from monitor.formats.slip.faults import fault_columns, read_fault
from monitor.formats.slip.slip_models import read_slip
from monitor.records.sphere import to_km
from monitor.science.slip.patches import Patches

TABLE = """time,patch,latitude,longitude,depth_km,strike,dip,length_km,width_km,rake,slip_m
2024-01-03T00:00Z,a,35,140,10,0,30,4,4,90,3
2024-01-01T00:00Z,a,35,140,10,0,30,4,4,0,1
2024-01-02T00:00Z,b,35.1,140,10,0,30,4,4,180,2
"""
FSP = """% FINITE-SOURCE RUPTURE MODEL
% Mech : STRK = 10 DIP = 20 RAKE = 90
% Invs : Dx = 4 km Dz = 2 km Nsg = 2
% SEGMENT # 1: STRIKE = 0 deg DIP = 60 deg
% Nsbfs = 1 subfaults
% LAT LON X==EW Y==NS Z SLIP
0 100 0 0 1 2
% SEGMENT # 2: STRIKE = 0 deg DIP = 120 deg
% Dx = 6 km Dz = 4 km
% Nsbfs = 1 subfaults
% LAT LON X==EW Y==NS Z SLIP
0 100 0 0 1 3
"""
INP = """#fixed= 3
 # X-start Y-start X-fin Y-fin Kode rt.lat reverse dip angle top bot
xxx xxxxxxxxxx
 1 0 -5 0 5 100 1.0 0.5 45 2 6 a remark
 1 9 -5 9 5 100 0 0 45 2 6
 1 0 -5 0 5 200 0.25 2 90 2 6

 Map info
 3 ------ zero lon = 100.0
 6 ------ zero lat = 0.0
"""
MESH = """$MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
3
1 181 35 0
2 181.1 35 -2
7 181 35.1 0
$EndNodes
$Elements
2
1 15 2 0 1 1
2 2 2 0 1 1 2 7
$EndElements
"""


def slip_of(text):
    return read_slip(text.encode(), "f").records


def test_a_patch_keeps_its_slip_until_its_next_row():
    expected = [[[1, 0, 0], [0, 0, 0]], [[1, 0, 0], [-2, 0, 0]], [[0, 3, 0], [-2, 0, 0]]]
    assert slip_of(TABLE).slip_m == pytest.approx(np.array(expected))
    assert slip_of(TABLE.replace("slip_m", "slip_cm")).slip_m == pytest.approx(np.array(expected) / 100)


def test_segments_of_an_fsp_hang_from_their_top_centres():
    model = slip_of(FSP)
    fault = model.fault
    assert to_km(0, 100, fault.latitude, fault.longitude)[0] == pytest.approx([0.5, -1])
    assert fault.depth_km == pytest.approx([1 + 3**0.5 / 2, 1 + 3**0.5])
    assert fault.rectangles == pytest.approx(np.array([[0, 60, 4, 2], [180, 60, 6, 4]]))
    assert model.slip_m[0] == pytest.approx(np.array([[0, 2, 0], [0, -3, 0]]))
    centred = slip_of("% Coordinates are given for center of each subfault\n" + FSP)
    assert centred.fault.depth_km.tolist() == [1, 1]


def test_coulomb_faults_dip_to_the_right_of_their_top_edge():
    model = slip_of(INP)
    fault = model.fault
    assert to_km(0, 100, fault.latitude, fault.longitude)[0] == pytest.approx([2, 0], abs=1e-9)
    assert fault.rectangles == pytest.approx(np.array([[0, 45, 10, 32**0.5], [0, 90, 10, 4]]))
    assert model.slip_m[0].tolist() == [[-1, 0.5, 0], [-0.25, 0, 2]]
    by_rake = INP.replace("rt.lat reverse", "rake netslip").replace("200 0.25 2", "100 90 2")
    assert slip_of(by_rake).slip_m[0, 1] == pytest.approx([0, 2, 0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE.replace("01-03", "01-01"), "line 3: line 2 has another slip"),
        (TABLE.replace(",b,", ",a,"), "line 4: line 2 has another place"),
        (TABLE.replace("180,2", "180,"), "line 4: slip_m '' is missing"),
        (FSP.rpartition("0 100")[0], "cut short"),
        (FSP.replace("RAKE = 90", "RAKE = 999"), "line 7: the subfault's RAKE"),
        (INP.replace(" 200 ", " 400 "), "line 6: Kode 400"),
        (INP.partition("Map info")[0], "zero lat"),
        (MESH, "mesh without slip"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        slip_of(text)


def test_an_old_mesh_and_its_table():
    fault = read_fault(MESH.encode(), "f").records
    assert (fault.longitude.tolist(), fault.depth_km.tolist()) == ([[-179, -178.9, -179]], [[0, 2, 0]])
    columns = fault_columns(fault)
    text = ",".join(columns) + "\n" + ",".join(str(each[0]) for each in columns.values())
    assert fault_columns(read_fault(text.encode(), "f").records) == columns


def test_real_files(shared_data):
    def data(name):
        return (shared_data / "geodesy" / name).read_bytes()

    mesh, table = (
        Patches.of(read_fault(data(name), name).records) for name in ("sagami.msh", "sagami_triangles.csv")
    )
    assert len(mesh) == 231
    assert mesh.area_km2 == pytest.approx(table.area_km2, rel=1e-3)
    parkfield = read_slip(data("s2004PARKFI01CUST.fsp"), "f").records
    patches = Patches.of(parkfield.fault)
    assert len(patches.neighbours) == 20 * 9 + 21 * 8
    assert patches.corners[2].min() == pytest.approx(0.5)
    assert read_slip(data("M6.5.inp"), "f").records.slip_m.tolist() == [[[0.65, 0.13, 0]]]
    assert read_slip(data("simple_subfaulted.inp"), "f").records.slip_m.tolist() == [[[-1, 0, 0]]]


@settings(max_examples=60)
@given(
    st.sampled_from([TABLE, FSP, INP, MESH]),
    st.integers(0, 400),
    st.integers(0, 30),
    st.text("0-9.e \n,%x", max_size=4),
)
def test_a_damaged_file_is_read_or_refused(text, start, length, insert):
    damaged = (text[:start] + insert + text[start + length :]).encode()
    try:
        fault = read_fault(damaged, "f").records if text == MESH else read_slip(damaged, "f").records.fault
        patches = Patches.of(fault)
    except InputError:
        return
    assert np.isfinite(patches.corners_km).all()
