// Numbers that look random and depend on nothing but a key.
#ifndef KLIEG_RANDOM_FXH
#define KLIEG_RANDOM_FXH

// Every bit of the result depends on every bit of the key, and no two keys give the same result.
uint KliegHash(uint key)
{
    key = (key ^ (key >> 16)) * 0x85ebca6bu;
    key = (key ^ (key >> 13)) * 0xc2b2ae35u;
    return key ^ (key >> 16);
}

// Four numbers between 0 and 1, in 65,536 steps.
float4 KliegRandom(uint key)
{
    uint first = KliegHash(key), second = KliegHash(first + 0x9e3779b9u);
    return (int4(first >> 16, first & 0xffff, second >> 16, second & 0xffff) + 0.5) / 65536;
}

#endif
