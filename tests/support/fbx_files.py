"""Writes small FBX files, as text or binary. A record is (name, values, child records...)."""

import struct
import zlib

import numpy as np

TICKS = 46_186_158_000


class Fbx:
    def __init__(self, centimetres=1.0, z_up=False, creator="a test"):
        self.objects, self.connections = [], []
        axes = {"UpAxis": 2, "FrontAxis": 1, "FrontAxisSign": -1} if z_up else {"UpAxis": 1, "FrontAxis": 2}
        signs = {"UpAxisSign": 1, "FrontAxisSign": 1, "CoordAxis": 0, "CoordAxisSign": 1}
        self.settings = properties(signs | axes | {"UnitScaleFactor": float(centimetres)})
        self.creator = creator

    def add(self, kind, name, subtype, *children, to=None, slot=None):
        number = 1000 + len(self.objects)
        self.objects.append((kind, [number, (kind, name), subtype], *children))
        if to is not None:
            self.connect(number, to, slot)
        return number

    def connect(self, source, target, slot=None):
        self.connections.append(("C", ["OP", source, target, slot] if slot else ["OO", source, target]))

    def node(self, name, parent=0, kind="Null", **values):
        names = {"position": "Lcl Translation", "rotation": "Lcl Rotation", "scale": "Lcl Scaling"}
        values = {names.get(key, key): value for key, value in values.items()}
        node = self.add("Model", name, kind, properties({"InheritType": 1} | values), to=parent)
        if kind == "LimbNode":
            self.add("NodeAttribute", name, kind, ("TypeFlags", ["Skeleton"]), to=node)
        return node

    def mesh(self, node, positions, polygons, *layers):
        corners = [index for polygon in polygons for index in (*polygon[:-1], ~polygon[-1])]
        listed = [("LayerElement", [], ("Type", [each[0]]), ("TypedIndex", [0])) for each in layers]
        arrays = ("Vertices", [floats(positions)]), ("PolygonVertexIndex", [integers(corners)])
        return self.add("Geometry", "", "Mesh", *arrays, *layers, ("Layer", [0], *listed), to=node)

    def material(self, node, name, **values):
        return self.add("Material", name, "", ("ShadingModel", ["phong"]), properties(values), to=node)

    def texture(self, material, slot, path, content=None, **values):
        names = ("FileName", [path]), ("RelativeFilename", [path])
        texture = self.add("Texture", path, "", properties(values), *names, to=material, slot=slot)
        if content:
            self.add("Video", path, "Clip", ("RelativeFilename", [path]), ("Content", [content]), to=texture)

    def skin(self, mesh, *clusters):
        """Each cluster is (bone, its world position at rest, vertices, weights)."""
        skin = self.add("Deformer", "", "Skin", to=mesh)
        for bone, position, vertices, weights in clusters:
            link = np.eye(4)
            link[3, :3] = position
            matrices = ("Transform", [floats(np.linalg.inv(link))]), ("TransformLink", [floats(link)])
            lists = ("Indexes", [integers(vertices)]), ("Weights", [floats(weights)])
            self.connect(bone, self.add("Deformer", "", "Cluster", *lists, *matrices, to=skin))

    def morph(self, mesh, name, vertices, offsets, percent=0.0):
        deformer = self.add("Deformer", "", "BlendShape", to=mesh)
        weight = properties({"DeformPercent": percent}), ("FullWeights", [floats([100])])
        channel = self.add("Deformer", name, "BlendShapeChannel", *weight, to=deformer)
        lists = ("Indexes", [integers(vertices)]), ("Vertices", [floats(offsets)])
        self.add("Geometry", name, "Shape", *lists, to=channel)
        return channel

    def take(self, name, start, end, *curves):
        """Each curve is (object, property, component, times, values), and is linear."""
        span = properties({"LocalStart": int(start * TICKS), "LocalStop": int(end * TICKS)})
        layer = self.add("AnimationLayer", "", "", to=self.add("AnimationStack", name, "", span))
        for target, slot, component, times, values in curves:
            node = self.add("AnimationCurveNode", "", "", properties({}), to=layer)
            self.connect(node, target, slot)
            keys = [
                ("KeyTime", [(np.array(times) * TICKS).astype("<i8")]),
                ("KeyValueFloat", [np.array(values, "<f4")]),
                ("KeyAttrFlags", [integers([4])]),
                ("KeyAttrDataFloat", [np.zeros(4, "<f4")]),
                ("KeyAttrRefCount", [integers([len(times)])]),
            ]
            self.add("AnimationCurve", "", "", *keys, to=node, slot=f"d|{component}")

    def _records(self):
        return [
            ("FBXHeaderExtension", [], ("FBXVersion", [7400]), ("Creator", [self.creator])),
            ("GlobalSettings", [], self.settings),
            ("Documents", [], ("Document", [1, "", ""], ("RootNode", [0]))),
            ("Definitions", [], ("Count", [0])),
            ("Objects", [], *self.objects),
            ("Connections", [], *self.connections),
        ]

    def text(self):
        return "; FBX 7.4.0 project file\n" + "".join(map(_text, self._records()))

    def binary(self):
        data = b"Kaydara FBX Binary  \0\x1a\0" + struct.pack("<I", 7400)
        for record in self._records():
            data += _binary(record, len(data))
        return data + bytes(13 + 160)


def floats(values):
    return np.array(values, "<f8").ravel()


def integers(values):
    return np.array(values, "<i4").ravel()


def properties(values):
    rows = [
        ("P", [name, "", "", "A", *(map(float, value) if isinstance(value, tuple) else [value])])
        for name, value in values.items()
    ]
    return ("Properties70", [], *rows)


def layer(kind, key, values, mapping="ByPolygonVertex"):
    reference = "IndexToDirect" if kind == "Material" else "Direct"
    how = ("MappingInformationType", [mapping]), ("ReferenceInformationType", [reference])
    return (f"LayerElement{kind}", [0], ("Name", [""]), *how, (key, [values]))


def _text(record):
    name, values, *children = record
    if values and isinstance(values[0], np.ndarray):
        return f"{name}: *{len(values[0])} {{\na: {','.join(map(str, values[0].tolist()))}\n}}\n"
    words = [
        f'"{"::".join(each)}"'
        if isinstance(each, tuple)
        else f'"{each}"'
        if isinstance(each, str)
        else str(each)
        for each in values
    ]
    body = " {\n" + "".join(map(_text, children)) + "}" if children or not values else ""
    return f"{name}: {', '.join(words)}{body}\n"


def _value(value):
    if isinstance(value, np.ndarray):
        packed = zlib.compress(value.tobytes())
        code = {"float64": b"d", "float32": b"f", "int32": b"i", "int64": b"l"}[value.dtype.name]
        return code + struct.pack("<3I", len(value), 1, len(packed)) + packed
    if isinstance(value, int | float):
        return b"L" + struct.pack("<q", value) if isinstance(value, int) else b"D" + struct.pack("<d", value)
    if isinstance(value, bytes):
        return b"R" + struct.pack("<I", len(value)) + value
    text = ("\0\1".join(value[::-1]) if isinstance(value, tuple) else value).encode()
    return b"S" + struct.pack("<I", len(text)) + text


def _binary(record, at):
    name, values, *children = record
    listed = b"".join(map(_value, values))
    body = name.encode() + listed
    for child in children:
        body += _binary(child, at + 13 + len(body))
    body += bytes(13 if children or not values else 0)
    return struct.pack("<3IB", at + 13 + len(body), len(values), len(listed), len(name)) + body
