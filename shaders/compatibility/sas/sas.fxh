// The light structures of Standard Annotations and Semantics (SAS) 1.x. Effects include this header by name,
// and it came with Microsoft's viewer rather than with them. A file of the same name on the include path wins.
#ifndef KLIEG_SAS_FXH
#define KLIEG_SAS_FXH

struct SasAmbientLight { float3 Color; };
struct SasDirectionalLight { float3 Color; float3 Direction; };
struct SasPointLight { float3 Color; float3 Position; float Range; };
struct SasSpotLight { float3 Color; float3 Position; float3 Direction; float Range; float Theta; float Phi; };

#endif
