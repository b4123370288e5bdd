"""Which glTF extensions Klieg reads, and what it says of the others."""

from __future__ import annotations

from klieg.engine.assets.gltf.items import Item
from klieg.engine.assets.reading import Reading
from klieg.engine.core.files.errors import Fault
from klieg.engine.resources.images.ktx2 import has_transcoder

BASIS = "KHR_texture_basisu"
MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")
READ = frozenset(
    {
        BASIS,
        *MESHOPT,
        "EXT_mesh_gpu_instancing",
        "EXT_texture_webp",
        "KHR_animation_pointer",
        "KHR_draco_mesh_compression",
        "KHR_lights_punctual",
        "KHR_materials_clearcoat",
        "KHR_materials_emissive_strength",
        "KHR_materials_ior",
        "KHR_materials_pbrSpecularGlossiness",
        "KHR_materials_sheen",
        "KHR_materials_specular",
        "KHR_materials_transmission",
        "KHR_materials_unlit",
        "KHR_materials_volume",
        "KHR_mesh_quantization",
        "KHR_node_visibility",
        "KHR_texture_transform",
        "MSFT_texture_dds",
    }
)


def check_extensions(root: Item, reading: Reading) -> None:
    required = [str(name) for name in root.array("extensionsRequired")]
    if unknown := [name for name in required if name not in READ]:
        raise Fault(f"it requires {', '.join(unknown)}, which Klieg lacks; export it without that")
    if BASIS in required and not has_transcoder():
        raise Fault(
            f"it requires {BASIS}; install the decoder with `pip install 'klieg[ktx2]'`, "
            "or convert the file with `gltf-transform ktxdecompress FILE new.glb`"
        )
    # Files do not always declare what they use.
    owners = [each for name in ("materials", "nodes", "textures") for each in root.array(name)]
    used = [str(name) for name in root.array("extensionsUsed")]
    for owner in (root.fields, *owners):
        if isinstance(owner, dict) and isinstance(owner.get("extensions"), dict):
            used += owner["extensions"]
    for name in dict.fromkeys(used):
        if name not in READ:
            changes_the_look = "_materials_" in name and name != "KHR_materials_variants"
            (reading.warn if changes_the_look else reading.note)(f"its extension {name} is left out")
