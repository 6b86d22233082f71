from pathlib import Path

import pytest

from texloom.cli.map_names import role_in_name

NAMES = {
    "colour": "rough_metal_diff_4k.jpg Metal032_2K-JPG_Color.jpg Wall_BaseColor.png T_Rock_BC.tga",
    "normal": "rock_nor_gl_2k.exr Bricks076_1K-PNG_NormalGL.png Wall_Normal_OpenGL.png T_Rock_N.tga "
    "Wall_Normal.1001.png normalgl.png Tiles_NRM_2K_METALNESS.png",
    "normal-directx": "rock_nor_dx_2k.png Bricks076_1K-PNG_NormalDX.png Wall_Normal_DirectX.png "
    "WALL_NORMALDX.PNG",
    "height": "rock_disp_8k.png Bricks076_1K-PNG_Displacement.png Wall_Height.exr Tiles_DISP16_2K.tif",
    "data": "rock_rough_1k.jpg rock_arm_1k.png rock_ao_1k.png Wall_Metallic.png T_Rock_ORM.tga "
    "Metal032_2K_Metalness.jpg Bricks_AmbientOcclusion.png Wall_OcclusionRoughnessMetallic.png",
    "labels": "Wall_MaterialID.png labels.tif",
    None: "rough_wall.png metal_plate_02.png charm.png IMG_0042.jpg 0001.png n.png shop_dx.png",
}


@pytest.mark.parametrize("role", NAMES)
def test_the_usual_names_give_their_roles(role):
    names = NAMES[role].split()
    assert {name: role_in_name(Path("normal", name)) for name in names} == dict.fromkeys(
        names, role
    )
