"""A graphics device with Direct3D's conventions: effects, buffers, textures, targets and draws."""

from klieg.renderer.adjacency import adjacency_indices
from klieg.renderer.backend import (
    Attribute,
    Backend,
    BufferHandle,
    DeviceOptions,
    Handle,
    Outputs,
    QueryHandle,
    SurfaceHandle,
    TextureHandle,
    TextureShape,
)
from klieg.renderer.capabilities import FEATURES, Counters, DeviceInfo, Limits
from klieg.renderer.commands import DrawCommands
from klieg.renderer.device import Device
from klieg.renderer.effects.effect import Effect
from klieg.renderer.effects.parameters import Parameter
from klieg.renderer.effects.passes import Pass, Technique
from klieg.renderer.errors import ContextError, DeviceError, FeatureError, UnknownNameError
from klieg.renderer.formats import Format
from klieg.renderer.plugins import create_device, gpus, renderers
from klieg.renderer.resources.constants import ConstantBuffer
from klieg.renderer.resources.indices import IndexBuffer
from klieg.renderer.resources.queries import Occlusion, Statistics, Timer
from klieg.renderer.resources.targets import RenderTarget
from klieg.renderer.resources.textures import Texture
from klieg.renderer.resources.vertices import VertexBuffer, VertexElement
from klieg.renderer.states import (
    BlendState,
    DepthStencilState,
    RasterizerState,
    RenderState,
    SamplerState,
    Viewport,
)
from klieg.renderer.window import Window, WindowEvent
from klieg.shaders.errors import KliegError

__all__ = [
    "FEATURES",
    "Attribute",
    "Backend",
    "BlendState",
    "BufferHandle",
    "ConstantBuffer",
    "ContextError",
    "Counters",
    "DepthStencilState",
    "Device",
    "DeviceError",
    "DeviceInfo",
    "DeviceOptions",
    "DrawCommands",
    "Effect",
    "FeatureError",
    "Format",
    "Handle",
    "IndexBuffer",
    "KliegError",
    "Limits",
    "Occlusion",
    "Outputs",
    "Parameter",
    "Pass",
    "QueryHandle",
    "RasterizerState",
    "RenderState",
    "RenderTarget",
    "SamplerState",
    "Statistics",
    "SurfaceHandle",
    "Technique",
    "Texture",
    "TextureHandle",
    "TextureShape",
    "Timer",
    "UnknownNameError",
    "VertexBuffer",
    "VertexElement",
    "Viewport",
    "Window",
    "WindowEvent",
    "adjacency_indices",
    "create_device",
    "gpus",
    "renderers",
]
