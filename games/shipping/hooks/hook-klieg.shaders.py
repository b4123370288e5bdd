from klieg.games.shipping import collecting

hiddenimports = collecting.modules_of("klieg.shaders")
datas = collecting.data_of("klieg.shaders")
