name: texloom
display_name: texloom
categories: [Segmentation, Image Processing]
contributions:
  commands:
    - id: texloom.segment
      title: Segment from strokes
      python_name: texloom._napari.segment:SegmentWidget
    - id: texloom.measure
      title: Measure classes and objects
      python_name: texloom._napari.measure:MeasureWidget
    - id: texloom.fill
      title: Fill a hole
      python_name: texloom._napari.fill:FillWidget
    - id: texloom.grow
      title: Grow or tile a texture
      python_name: texloom._napari.grow:GrowWidget
    - id: texloom.volume
      title: Grow a volume from labels
      python_name: texloom._napari.volume:VolumeWidget
    - id: texloom.brick
      title: Open the brick sample
      python_name: texloom._napari.samples:brick
    - id: texloom.grass
      title: Open the grass sample
      python_name: texloom._napari.samples:grass
    - id: texloom.gravel
      title: Open the gravel sample
      python_name: texloom._napari.samples:gravel
    - id: texloom.mosaic
      title: Open a mosaic of the samples
      python_name: texloom._napari.samples:mosaic
  widgets:
    - { command: texloom.segment, display_name: Segment }
    - { command: texloom.measure, display_name: Measure }
    - { command: texloom.fill, display_name: Fill }
    - { command: texloom.grow, display_name: Grow }
    - { command: texloom.volume, display_name: Volume }
  sample_data:
    - { command: texloom.brick, key: brick, display_name: Brick }
    - { command: texloom.grass, key: grass, display_name: Grass }
    - { command: texloom.gravel, key: gravel, display_name: Gravel }
    - { command: texloom.mosaic, key: mosaic, display_name: Mosaic of three textures }
