"""The input assembler, seen through stream output."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from klieg.renderer import DeviceError, VertexElement, adjacency_indices
from support.device_effects import (
    FLAT,
    PASS_ON,
    box_mask,
    build,
    capture,
    float_target,
    positions,
    rectangle,
    stream_from_gs,
    stream_from_vs,
)

ECHO = """
struct V { float4 a : POSITION; float4 b : COLOR; float4 c : TEXCOORD3; };
struct O { float4 a : A; float4 b : B; float4 c : C; };
O VS(V v) { O o = { v.a, v.b, v.c }; return o; }
"""
CORNERS = {"point": 1, "line": 2, "triangle": 3, "lineadj": 4, "triangleadj": 6}


def primitives(device, kind, topology, count=None, indices=None):
    """The vertex ids that a geometry shader gets, a row for each call."""
    corners = CORNERS[kind]
    source = f"""
    struct V {{ uint id : ID; }};
    V VS(uint id : SV_VertexID) {{ V v = {{ id }}; return v; }}
    [maxvertexcount({corners})] void GS({kind} V v[{corners}], inout PointStream<V> s) {{
        for (int i = 0; i < {corners}; i++) s.Append(v[i]);
    }}"""
    _, pass_ = build(device, source, **stream_from_gs("ID.x"))
    indices = None if indices is None else device.index_buffer(indices)
    return (
        capture(device, pass_, topology=topology, count=count, indices=indices)["ID"]
        .reshape(-1, corners)
        .tolist()
    )


def test_declarations_streams_step_rates_and_byte_formats(gl):
    _, pass_ = build(gl, ECHO, **stream_from_vs("A.xyzw; B.xyzw; C.xyzw"))
    records = np.zeros(
        2,
        {
            "names": ["flag", "xy", "bgra"],
            "formats": ["u1", "2f4", "4u1"],
            "offsets": [0, 4, 12],
            "itemsize": 20,
        },
    )
    records["xy"], records["bgra"] = [(1, 2), (3, 4)], [(0, 51, 255, 102), (255, 0, 0, 0)]
    layout = [
        VertexElement("FLAG", "r8ui"),
        VertexElement("POSITION", "rg32f"),
        VertexElement("COLOR", "bgra8"),
    ]
    vertices = gl.vertex_buffer(records, layout=layout, stride=20)
    signed = np.array([(127, -127), (-128, 0)], np.int8)
    instances = gl.vertex_buffer({"TEXCOORD3": signed}, per_instance=True, step_rate=2)
    seen = capture(gl, pass_, [vertices, instances], topology="point_list", instances=3)
    assert [element.offset for element in vertices.layout] == [0, 4, 12]
    assert seen["A"].tolist() == [[1, 2, 0, 1], [3, 4, 0, 1]] * 3
    assert_allclose(seen["B"], [[1, 0.2, 0, 0.4], [0, 0, 1, 0]] * 3, atol=1e-6)
    assert_allclose(seen["C"][:, 0], [1, 1, 1, 1, -1, -1], atol=0.01)


def test_every_input_type_is_matched_by_semantic_in_any_case(gl):
    inputs = [(base, width) for base in ("float", "int", "uint") for width in (1, 2, 3, 4)]
    arguments = ", ".join(f"{base}{width} v{n} : data{n}" for n, (base, width) in enumerate(inputs))
    total = " + ".join(
        f"dot(float{width}(v{n}), float{width}(float4(1, 2, 3, 4).{'xyzw'[:width]}))"
        for n, (_, width) in enumerate(inputs)
    )
    _, pass_ = build(gl, f"float VS({arguments}) : SUM {{ return {total}; }}", **stream_from_vs("SUM.x"))
    random = np.random.default_rng(2)
    data = {
        f"Data{n}": random.integers(0 if base == "uint" else -99, 99, (3, width)).astype(base[0] + "4")
        for n, (base, width) in reversed(list(enumerate(inputs)))
    }
    expected = sum(values @ np.arange(1, values.shape[1] + 1) for values in data.values())
    assert_array_equal(capture(gl, pass_, gl.vertex_buffer(data))["SUM"].ravel(), expected)


@pytest.mark.parametrize("packing", ["row_major", "column_major"])
def test_a_matrix_input_takes_a_register_for_each_row_or_column(gl, packing):
    source = f"float3 VS(float4 p : POSITION, {packing} float4x3 m : WORLD) : A {{ return mul(p, m); }}"
    _, pass_ = build(gl, source, **stream_from_vs("A.xyz"))
    matrix = np.arange(12.0).reshape(4, 3)
    vertices = gl.vertex_buffer(
        {"POSITION": [(1.0, 2, 3)], "WORLD": [matrix if packing == "row_major" else matrix.T]}
    )
    assert_array_equal(capture(gl, pass_, vertices, topology="point_list")["A"], [(1, 2, 3, 1) @ matrix])


def test_layouts_are_cached_and_shaders_swap_freely(device):
    vertices = device.vertex_buffer({"POSITION": rectangle(0, 0, 8, 8), "NORMAL": np.zeros((6, 3))})
    shifted = "float4 VS(float3 n : NORMAL, float4 p : POSITION) : SV_Position { return p + n.x; }"
    passes = [
        build(device, source + FLAT)[1]
        for source in (PASS_ON, PASS_ON.replace("return", "return 2 *"), shifted)
    ]
    target = float_target(device)
    device.counters.reset()
    for pass_ in passes * 3:
        device.draw(pass_, vertices, target=target)
    assert (device.counters.input_layouts, device.counters.draw_calls) == (2, 9)


def test_a_missing_input_is_named(device):
    _, pass_ = build(device, ECHO, **stream_from_vs("A.xyzw; B.xyzw; C.xyzw"))
    with pytest.raises(DeviceError, match=r"needs the vertex input TEXCOORD3.*only POSITION, COLOR"):
        capture(device, pass_, device.vertex_buffer({"POSITION": [1.0], "COLOR": [1.0]}))


@pytest.mark.parametrize(
    ("kind", "topology", "count", "expected"),
    [
        ("point", "point_list", 2, [[0], [1]]),
        ("line", "line_list", 4, [[0, 1], [2, 3]]),
        ("line", "line_strip", 3, [[0, 1], [1, 2]]),
        ("triangle", "triangle_list", 6, [[0, 1, 2], [3, 4, 5]]),
        ("triangle", "triangle_strip", 5, [[0, 1, 2], [1, 3, 2], [2, 3, 4]]),
        ("lineadj", "line_list_adj", 8, [[0, 1, 2, 3], [4, 5, 6, 7]]),
        ("lineadj", "line_strip_adj", 5, [[0, 1, 2, 3], [1, 2, 3, 4]]),
        ("triangleadj", "triangle_list_adj", 6, [[0, 1, 2, 3, 4, 5]]),
        ("triangleadj", "triangle_strip_adj", 8, [[0, 1, 2, 6, 4, 3], [2, 5, 6, 7, 4, 0]]),
    ],
)
def test_each_topology_gives_its_primitives(gl, kind, topology, count, expected):
    assert primitives(gl, kind, topology, count) == expected


@pytest.mark.parametrize("dtype", [np.int16, np.int32])
def test_an_index_of_all_ones_cuts_a_strip(gl, dtype):
    indices = np.array([5, 6, 7, -1, 9, -1, 1, 30000], dtype)
    assert primitives(gl, "line", "line_strip", indices=indices) == [[5, 6], [6, 7], [1, 30000]]


def test_only_the_index_types_own_largest_value_cuts(gl):
    assert primitives(gl, "line", "line_strip", indices=np.array([1, 65535], np.uint32)) == [[1, 65535]]


def test_adjacency_is_built_across_seams():
    corners = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)], float)
    faces = np.array([(0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)])
    unwelded = corners[faces].reshape(-1, 3)
    found = faces.ravel()[adjacency_indices(unwelded, np.arange(12))]
    assert_array_equal(found[:, ::2], faces)
    # Across every edge of a tetrahedron lies the one corner that the face lacks.
    assert_array_equal(found[:, 1::2], np.repeat(6 - faces.sum(axis=1), 3).reshape(4, 3))
    assert adjacency_indices(corners, [(0, 1, 2)]).tolist() == [[0, 2, 1, 0, 2, 1]]


def test_ids_count_from_zero_whatever_the_draw_starts_at(any_gl):
    source = """float4 VS(float a : A, float b : B,
        uint vertex : SV_VertexID, uint instance : SV_InstanceID) : SEEN {
        return float4(a, b, vertex, instance); }"""
    _, pass_ = build(any_gl, source, **stream_from_vs("SEEN.xyzw"))
    buffers = [
        any_gl.vertex_buffer({"A": np.arange(10.0, 16)}),
        any_gl.vertex_buffer({"B": np.arange(20.0, 24)}, per_instance=True),
    ]
    draw = {"topology": "point_list", "instances": 2, "count": 1}
    plain = capture(any_gl, pass_, buffers, first=3, first_instance=2, **draw)
    assert plain["SEEN"].tolist() == [[13, 22, 0, 0], [13, 23, 0, 1]]
    indexed = capture(
        any_gl, pass_, buffers, indices=any_gl.index_buffer([0, 3]), first=1, base_vertex=-2, **draw
    )
    assert indexed["SEEN"].tolist() == [[11, 20, 3, 0], [11, 21, 3, 1]]


def test_primitive_ids_restart_with_each_instance(gl):
    source = """struct V { uint id : ID; };
    V VS() { return (V)0; }
    [maxvertexcount(1)] void GS(line V v[2], uint id : SV_PrimitiveID, inout PointStream<V> s) {
        s.Append((V)id);
    }"""
    _, pass_ = build(gl, source, **stream_from_gs("ID.x"))
    assert (
        capture(gl, pass_, topology="line_strip", count=4, instances=2)["ID"].ravel().tolist()
        == [0, 1, 2] * 2
    )


def test_incomplete_primitives_are_dropped(gl):
    assert primitives(gl, "triangle", "triangle_list", 5) == [[0, 1, 2]]
    assert primitives(gl, "line", "line_strip", 1) == []
    _, pass_ = build(gl, PASS_ON + FLAT)
    target = float_target(gl)
    gl.draw(pass_, positions(gl, rectangle(0, 0, 2, 2), rectangle(4, 4, 8, 8)[:2]), target=target)
    assert_array_equal(target.read()[..., 0], box_mask(0, 0, 2, 2))
