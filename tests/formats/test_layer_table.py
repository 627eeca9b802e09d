import pytest

from pilefx.errors import InputError
from pilefx.formats.layer_table import read_layers
from tests.formats.files import save, workbook, write

LAYERS = [
    {"bottom": 11, "unit_weight": 21, "shear_modulus": [20_000, 200_000], "undrained_strength": 80},
    {"bottom": 40, "unit_weight": 20, "shear_modulus": [200_000, 440_000], "undrained_strength": 140},
]
VALUES = "11,21,20,200,80\n40,20,200,440,140\n"


def read(tmp_path, text):
    notes = []
    return read_layers(write(tmp_path, "site.csv", text), notes)[0], " ".join(notes)


@pytest.mark.parametrize(
    "text",
    [
        "Bottom (m),Unit weight (kN/m³),Shear modulus top (MPa),Shear modulus bottom (MPa),su (kPa)\n" + VALUES,
        "BOTTOM [M],UNIT_WEIGHT [KN/M3],G0 TOP [MPA],G0 BOTTOM [MPA],CU [KPA]\n" + VALUES,
        "Depth to base (m bgl),γ (kN/m3),Top Gmax_MPa,G₀ (MPa) bottom,Undrained shear strength (su) (kPa)\n" + VALUES,
        "bottom_m,unit_weight_kN_m3,G0_top_MPa,G0_bottom_MPa,su_kPa\n" + VALUES,
        "Site A,,,,\n\nbottom,unitWeight,G0 (top),G0 (bottom),s_u\nm,kN/m3,MPa,MPa,kPa\n" + VALUES,
        "bottom (m),gamma (kN/m3),G0 (MPa),,su (kPa)\n,,top,bottom,\n" + VALUES,
        "Thickness (m);γ (kN/m3);G0 top (kPa);G0 bottom (kPa);su (kPa)\n"
        "11,0;21;20 000;200 000;80\n29;20;2e5;440000;140",
        "From (m),To (m),γ (kN/m3),G0 top,G0 bottom,su (kPa)\n0,11,21,20 MPa,200 MPa,80\n11,40,20,200 MPa,440 MPa,140",
    ],
)
def test_headings_as_people_write_them(tmp_path, text):
    assert read(tmp_path, text) == (LAYERS, "")


def test_curves_take_their_parameters(tmp_path):
    layers, notes = read(
        tmp_path,
        "Layer,Name,bottom (m),Dr (%),phi',Lateral,Lateral strain_50,lateral subgrade modulus (MN/m3),lateral loading\n"
        "1,Clay,5,,-,matlock,0.01,,cyclic\n2,Sand,9,75,35,api-sand,n/a,22,\n3,Rock,20,,,,,,\n",
    )
    assert layers == [
        {"name": "Clay", "bottom": 5, "lateral": {"curve": "matlock", "strain_50": 0.01, "loading": "cyclic"}},
        {
            "name": "Sand",
            "bottom": 9,
            "relative_density": 0.75,
            "friction_angle": 35,
            "lateral": {"curve": "api-sand", "subgrade_modulus": "22.0 MN/m3"},
        },
        {"name": "Rock", "bottom": 20},
    ]
    assert "no lateral curve in layer 3" in notes


def test_a_velocity_profile_says_what_was_assumed(tmp_path):
    layers, notes = read(
        tmp_path, "thick,vs,density,vp,e,material,depth\n2,200,1.8,400,0.7,gravel,0\n3,300,2,900,0.6,crust,2\nTotal,5\n"
    )
    # Vp/Vs is 2 at a Poisson's ratio of 1/3, and 3 at 7/16.
    assert layers == [
        {"bottom": 2, "shear_wave_velocity": 200, "density": 1.8, "poisson": pytest.approx(1 / 3)},
        {"bottom": 5, "shear_wave_velocity": 300, "density": 2, "poisson": pytest.approx(7 / 16)},
    ]
    for words in ("ignored: 'e', 'material'", "'density' in t/m^3", "layer's top", "from Vp and Vs", "line 4 and any"):
        assert words in notes


@pytest.mark.parametrize("heading", ["damping (%)", "Damping %", "damping%", "ξ [%]", "damping in %"])
def test_a_percentage_in_a_heading_is_never_lost(tmp_path, heading):
    assert read(tmp_path, f"bottom,{heading}\n5,0.25\n")[0] == [{"bottom": 5, "damping_ratio": 0.0025}]


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    book = workbook([["bottom", "lateral"], [5, "pisa-cowden"], [9]])
    book.active.merge_cells("B2:B3")
    layers, _ = read_layers(save(tmp_path, book), [])
    assert [layer["lateral"] for layer in layers] == [{"curve": "pisa-cowden"}] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("top,bottom,su\n0,5,1\n6,9,2\n", "line 3: the top is at 6 m, but the layer above ends at 5 m"),
        ("thickness,bottom\n5,5\n5,9\n", "line 3: 5 m to 9 m is not a thickness of 5 m"),
        ("thickness,vs\n5,200\n0,800\n", "line 3: the thickness is 0 m"),
        ("depth,su\n0,10\n5,20\n", "line 2: the layer has a top, but no bottom"),
        ("bottom,su top,su bottom\n5,10,\n", "line 2: give undrained_strength either as one value, or at both"),
        ("bottom,su,cu\n5,1,2\n", "'su', 'cu' both give undrained_strength"),
        ("bottom,su,Laterall\n5,1,matlock\n", "unknown column 'Laterall'; did you mean 'lateral'"),
        ("bottom,γ' (kN/m3)\n5,9\n", "total unit weight"),
        ("bottom,su (m)\n5,9\n", r"line 2, column 'su \(m\)': the unit 'm' cannot be converted to kPa"),
        ("bottom,Dr (%)\n5,0.75\n", "looks like a fraction"),
        ("bottom,lateral j\n5,0.5\n", "j is given, but no lateral curve"),
        ("5,20\n9,21\n", "no row has headings"),
    ],
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
