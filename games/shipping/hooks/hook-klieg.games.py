from klieg.games.shipping import collecting

# The effects of the bundled games, for a program that starts one of them.
datas = [data for data in collecting.data_of("klieg.games") if data[0].endswith((".fx", ".fxh"))]
