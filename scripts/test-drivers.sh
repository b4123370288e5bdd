#!/bin/bash
# test-drivers.sh DRIVER COMMAND...: runs a command with another OpenGL than the system's own.
set -euo pipefail
. "$(dirname "$0")/test-tools.sh"
mesa=$tools/mesa26

install_mesa() {
    # Apart from the system's Mesa, which stays as it is.
    conda_environment "$mesa" mesalib=26.2.3
    echo "{\"file_format_version\": \"1.0.0\", \"ICD\": {\"library_path\": \"$mesa/lib/libEGL_mesa.so.0\"}}" \
        >"$mesa/egl.json"
}

case "$1" in
    mesa26)
        once "$tools/mesa26.done" install_mesa
        export __EGL_VENDOR_LIBRARY_FILENAMES=$mesa/egl.json MESA_SHADER_CACHE_DIR=$mesa/cache
        export LD_PRELOAD=$mesa/lib/libstdc++.so.6
        expected="Mesa 26"
        ;;
    compatibility)
        # What a Windows driver without core profiles gives.
        export MESA_GL_VERSION_OVERRIDE=4.5COMPAT
        expected="Compatibility Profile"
        ;;
    macos)
        # Core 4.1, forward compatible, less the later extensions that Mesa offers and macOS does not.
        absent=(
            ARB_{base_instance,multi_draw_indirect,indirect_parameters,buffer_storage,clip_control,copy_image}
            ARB_{compute_shader,arrays_of_arrays,conservative_depth,derivative_control,cull_distance}
            ARB_{explicit_uniform_location,enhanced_layouts,fragment_layer_viewport,stencil_texturing}
            ARB_{transform_feedback_instanced,pipeline_statistics_query,query_buffer_object}
            ARB_{framebuffer_no_attachments,ES3_compatibility}
            ARB_shader_{storage_buffer_object,image_load_store,texture_image_samples,viewport_layer_array}
            ARB_shader_draw_parameters ARB_shading_language_{420pack,packing}
            ARB_texture_{compression_bptc,query_levels,view,buffer_range,mirror_clamp_to_edge,stencil8}
            ARB_texture_filter_anisotropic {ARB,EXT}_polygon_offset_clamp AMD_vertex_shader_{layer,viewport_index}
            EXT_{texture_mirror_clamp,shader_integer_mix} ATI_texture_mirror_once
        )
        export MESA_GL_VERSION_OVERRIDE=4.1FC MESA_GLSL_VERSION_OVERRIDE=410
        export MESA_EXTENSION_OVERRIDE="${absent[*]/#/-GL_}"
        expected="4.1 (Core Profile)"
        ;;
    *)
        echo "The drivers are mesa26, compatibility and macos, not '$1'." >&2
        exit 2
        ;;
esac
shift

version=$("${PYTHON:-python3}" -c 'from klieg.renderer import create_device; print(create_device(headless=True).info.version)')
echo "OpenGL $version"
if [[ $version != *"$expected"* ]]; then
    echo "That is not the driver that was asked for ($expected). These tests need Mesa to be the one that draws." >&2
    exit 1
fi
exec "$@"
