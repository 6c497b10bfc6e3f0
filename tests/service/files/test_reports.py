"""Measurements as simulators and drive-test tools write them."""

import pytest

from cellfree_net.service.intake.files.source import FileError
from tests.service.files.reading import advised, draft, links, warnings

RSRP = {"unit": "rsrp_dbm", "reference_power_dbm": 15}
BODY = "\nu,7,-70,8,-80,9,-90\nv,8,-71,7,-81,,\n"
LINKS = [("u", "7", -70), ("u", "8", -80), ("u", "9", -90), ("v", "8", -71), ("v", "7", -81)]


@pytest.mark.parametrize(
    "header",
    [
        "ue-id,nrCellIdentity,RF.serving.RSRP,nbCellIdentity_0,rsrp_nb0,nbCellIdentity_1,rsrp_nb_1",
        "MS,Serving Cell Identity,Serving Cell RSRP (dBm),Neighbor Cell Identity: N1,"
        "Neighbor Cell RSRP (dBm): N1,Neighbor Cell Identity: N2,Neighbor Cell RSRP (dBm): N2",
        "MS,All-Serving Cell Identity[1],All-Serving Cell RSRP (dBm)[1],"
        "All-Neighbor Cell Identity[1],All-Neighbor Cell RSRP (dBm)[1],"
        "All-Neighbor Cell Identity[2],All-Neighbor Cell RSRP (dBm)[2]",
        "imei,cellid,level,ncellid1,nrxlev1,ncellid2,nrxlev2",
        "UE,PCI,RSRP,N1_PCI,N1_RSRP,N2_PCI,N2_RSRP",
        "UE,serving_cell,serving_rsrp,neighbour1_id,neighbour1_rsrp,neighbour2_id,neighbour2_rsrp",
        "UE,PCI,SS-RSRP,1st Nbr PCI,1st Nbr SS-RSRP,2nd Neighbor PCI,2nd Neighbor SS-RSRP",
        "UE,PCI (1. best),RSRP (1. best),PCI (2. best),RSRP (2. best),PCI (3. best),RSRP (3. best)",
        "UE,S_CellID,S_RSRP,ncell1_id,ncell1_rsrp,ncell2_id,ncell2_rsrp",
        "UE,NR5G_PCI,NR5G_RSRP,NR5G_N1_PCI,NR5G_N1_RSRP,NR5G_N2_PCI,NR5G_N2_RSRP",
        "UE,PCI,RSRP\uff08dBm\uff09,N1 PCI,N1 RSRP\uff08dBm\uff09,N2 PCI,N2 RSRP\uff08dBm\uff09",
        "UE,cell_1,rsrp_1,cell_2,rsrp_2,cell_3,rsrp_3",
        "UE,PCI,RSRP,PCI.1,RSRP.1,PCI.2,RSRP.2",
        "UE,PCI,RSRP,Neighbor PCI,Neighbor RSRP,Neighbor PCI,Neighbor RSRP",
        "UE,5G PCI,5G RSRP,5G Nbr1 PCI,5G Nbr1 RSRP,5G Nbr2 PCI,5G Nbr2 RSRP",
        "UE,Serving Cell,RSRP,Nbr1,Nbr1 RSRP,Nbr2,Nbr2 RSRP",
        "UE,Serving,Serving RSRP,N1,RSRP_N1 (dBm),N2,RSRP_N2 (dBm)",
        "UE,Cell,Level,Nbr1,Nbr1 Level,Nbr2,Nbr2 Level",
        "UE,PCI,RSRP,Adj 1,Adj 1 RSRP,Adj 2,Adj 2 RSRP",
    ],
)
def test_neighbours_are_paired_wherever_the_number_stands(header):
    assert links(header + BODY, **RSRP) == LINKS
    assert not warnings(header + BODY, **RSRP)


@pytest.mark.parametrize("options", [{"unit": None}, {"unit": "snr_db", "bs_column": "3"}])
def test_ns_o_ran(options):
    text = (
        "timestamp,ueImsiComplete,L3 serving Id(m_cellId),UE (imsi),L3 serving SINR,"
        "L3 serving SINR 3gpp,L3 neigh Id 1 (cellId),L3 neigh SINR 1,"
        "L3 neigh SINR 3gpp 1 (convertedSinr),L3 neigh Id 2 (cellId),L3 neigh SINR 2,"
        "L3 neigh SINR 3gpp 2 (convertedSinr)\n"
        "1700000000100,00001,2,1,5.889,58.0,-2,5.889,58.0,4,-16.124,14.0\n"
        "1700000000100,00002,3,2,7.253,61.0,4,1.796,50.0\n"
    )
    first = [("00001", "2", 5.889), ("00001", "4", -16.124)]
    assert links(text, **options) == [*first, ("00002", "3", 7.253), ("00002", "4", 1.796)]


def test_the_unit_chooses_among_the_quantities_of_a_report():
    text = "ue,cell,rsrp,rsrq,sinr,nb0_cell,rsrp_nb0,rsrq_nb0,sinr_nb0\nu,a,-70,-9,12,b,-80,-13,2\n"
    assert links(text, **RSRP) == [("u", "a", -70), ("u", "b", -80)]
    assert links(text, unit="snr_db") == [("u", "a", 12), ("u", "b", 2)]


def test_the_serving_cell_is_named_as_its_neighbours_are():
    text = (
        "IMEI\tNode\tCellID\tLevel\tSNR\tPSC\tNCellid1\tNCell1\tNRxLev1\n"
        "u\t501\t1\t-70\t8\t44\t\t45\t-80\t\nv\t501\t2\t-71\t8\t45\t\t44\t-81\t\n"
    )
    assert [link[1] for link in links(text, **RSRP)] == ["44", "45", "45", "44"]
    unlike = "UE,ECI,RSRP,N1 PCI,N1 RSRP\nu,128257,-70,45,-80\n"
    assert "'ECI' but neighbours by 'N1 PCI'" in warnings(unlike, **RSRP)["neighbour_ids_differ"]


@pytest.mark.parametrize("gap", [",", "-,-", "NaN,NaN", "0,0", "-1,-140", "9,-200"])
def test_a_neighbour_that_is_not_there_is_no_link(gap):
    text = f"UE,PCI,RSRP,N1 PCI,N1 RSRP\nu,7,-70,8.0,-80\nv,8,-71,{gap}\n"
    assert links(text, missing_value=[-200]) == [("u", "7", -70), ("u", "8", -80), ("v", "8", -71)]


@pytest.mark.parametrize("pairs", ["neighA*=neighB*", "4=5, 6=7", "neighA1=neighB1,6=7"])
def test_other_pairs_are_warned_of_and_can_be_named(pairs):
    text = "UE,PCI,RSRP,neighA1,neighB1,neighA2,neighB2" + BODY
    assert "'neighA1', 'neighB1'" in warnings(text, **RSRP)["unused_neighbours"]
    assert links(text, neighbour_columns=pairs, **RSRP) == LINKS
    assert not warnings(text, neighbour_columns=pairs, **RSRP)
    assert not warnings(text, ignore_columns="neigh*", **RSRP)


def test_neighbours_under_any_heading_are_told_by_their_ids():
    found = warnings("UE,PCI,RSRP,zweite,Pegel,dritte,Pegel 3" + BODY, **RSRP)
    assert "'zweite'" in found["unused_neighbours"]


@pytest.mark.parametrize(
    ("header", "options", "cause"),
    [
        ("UE,PCI,own,N1 PCI,N1 RSRP,N2 PCI,N2 RSRP", {}, "--value-column.*'N2 RSRP'"),
        ("UE,own,RSRP,N1 PCI,N1 RSRP,N2 PCI,N2 RSRP", {}, "--bs-column"),
        ("UE,PCI,RSRP,a1,b1,a2,b2", {"neighbour_columns": "a*"}, "CELL=LEVEL"),
        ("UE,PCI,RSRP,a1,b1,a2,b2", {"neighbour_columns": "a*=c*"}, "no heading is 'c\\*'"),
        ("UE,PCI,RSRP,a1,b1,a2,b2", {"ignore_columns": "c*"}, "no column matches 'c\\*'"),
    ],
)
def test_a_report_is_never_read_in_part(header, options, cause):
    with pytest.raises(FileError, match=cause):
        links(header + BODY, **options)


DRIVE = (
    "Timestamp\tLongitude\tLatitude\tNode\tCellID\tLevel\tSNR\tLTERSSI\n"
    "t0\t4.3\t52.1\t501\t1\t-105\t8\t-70\t\nt1\t4.30\t52.2\t502\t1\t-82\t8\t-70\t\n"
    "t2\t\t\t502\t1\t-83\t8\t-70\t\n"
)


def test_a_cell_id_under_several_nodes_is_warned_of_and_can_be_joined():
    options = {"ue_column": "Timestamp", **RSRP}
    assert "--bs-column=Node+CellID" in warnings(DRIVE, **options)["ambiguous_cell_id"]
    for joined in ("Node+CellID", "4+5"):
        assert links(DRIVE, bs_column=joined, **options)[:2] == [
            ("t0", "501-1", -105),
            ("t1", "502-1", -82),
        ]
        assert not warnings(DRIVE, bs_column=joined, **options)


def test_readings_without_a_ue_are_keyed_by_position():
    grid = "cell_id,avg_rsrp,lon,lat\na,-80,4.3,52.1\nb,-75,4.30,52.1\na,-91,4.3,52.2\n"
    first = [("52.1/4.3", "a", -80), ("52.1/4.3", "b", -75)]
    assert links(grid, **RSRP) == [*first, ("52.2/4.3", "a", -91)]
    assert "2 positions" in warnings(grid, **RSRP)["ues_from_positions"]
    assert "row 4: 1 row(s)" in warnings(DRIVE, **RSRP)["incomplete_reports"]
    with pytest.raises(FileError, match="this is a site list"):
        links("cell,lon,lat,averageSignal\n1,4.3,52.1,0\n2,4.4,52.1,0\n")
    with pytest.raises(FileError, match=r"--bs-column\. Row 1 holds 'x', 'y', 'tx', 'pathloss'"):
        links("x,y,tx,pathloss\n0,0,a,80\n0,0,b,90\n")


NS3 = "% time\tcellId\tIMSI\tRNTI\trsrp\tsinr\n"
NS3 += "0.25\t1\t1\t1\t7e-11\t154979\n0.25\t2\t2\t1\t8e-12\t1554\n"


def test_ns3_writes_watts_and_ratios():
    assert links(NS3, unit="rsrp_w") == [("1", "1", 7e-11), ("2", "2", 8e-12)]
    assert links(NS3, unit="snr_linear") == [("1", "1", 154979), ("2", "2", 1554)]
    assert not warnings(NS3, unit="rsrp_w")
    stated = draft({"file": NS3.replace("rsrp", "RSRP (W)")})
    assert stated.request.network.measurements.unit == "rsrp_w"


@pytest.mark.parametrize(
    ("text", "options", "advice"),
    [
        (NS3, {"unit": None}, "rsrp_w"),
        (NS3, {"unit": "snr_db"}, "snr_linear"),
        ("ue,bs,rsrp\nu,a,58\nu,b,81\n", {"unit": None}, "rsrp_index_nr"),
        ("ue,bs,t\nu,a,1700000000100\nu,b,1700000000100\n", {"value_column": "t"}, "the column"),
    ],
)
def test_advice_does_no_harm(text, options, advice):
    with pytest.raises(FileError, match=advice) as refusal:
        links(text, **options)
    assert "--missing-value" not in str(refusal.value)
    assert "path_loss_db" not in str(refusal.value)


def test_several_markers():
    text = "ue,bs,rsrp\nu,a,-70\nu,b,2147483647\nv,a,-1\nv,b,-80\nv,c,-85\n"
    found = warnings(text, missing_value=[2147483647], **RSRP)
    assert "--missing-value=-1" in found["suspected_missing_value"]
    assert [link[2] for link in links(text, missing_value=[2147483647, -1])] == [-70, -80, -85]


def test_beams_are_not_taken_for_cells():
    text = "UE,PCI,RSRP,Beam1,Beam1 RSRP\nu,7,-70,3,-71\n"
    assert links(text, **RSRP) == [("u", "7", -70)]


@pytest.mark.parametrize("nothing", ["", "N/A", "-1", "2147483647"])
@pytest.mark.parametrize("ue", ["imei", "lat,lon"])
def test_a_report_that_names_no_cell_is_left_out(nothing, ue):
    who = "7" if ue == "imei" else "47,9"
    text = f"time,{ue},pci,rsrp\n0,{who},21,-80\n0,{who},21,-82\n1,{who},{nothing},-90\n"
    for options in ({}, {"at": "last"}):
        assert [link[1:] for link in links(text, **options)] == [("21", -80), ("21", -82)]
        assert "row 4: 1 row(s)" in warnings(text, **options)["incomplete_reports"]


def test_in_a_plain_list_only_an_empty_cell_names_no_bs():
    text = "ue,bs,value\nu,NA,-70\nu,-1,-80\nu,,-90\n"
    assert links(text) == [("u", "NA", -70), ("u", "-1", -80)]
    assert "row 4" in warnings(text)["incomplete_reports"]


@pytest.mark.parametrize("nothing", ["", "2147483647"])
def test_neighbours_on_rows_of_their_own_are_named_by_the_filled_column(nothing):
    text = f"time,ue,eci,pci,rsrp,servingCell\n0,u,5121,21,-80,true\n0,u,{nothing},34,-97,false\n"
    assert links(text) == [("u", "21", -80), ("u", "34", -97)]
    assert not warnings(text, **RSRP)


def test_a_few_gaps_keep_the_preferred_id_and_the_warning_names_the_other():
    text = "ue,eci,pci,rsrp\nv,,34,-97\n" + "".join(f"u{n},5121,21,-8{n}\n" for n in range(10))
    assert {link[1] for link in links(text)} == {"5121"}
    assert len(links(text, **advised(warnings(text)["incomplete_reports"]))) == 11
