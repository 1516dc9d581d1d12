"""The image as a layer, in the desktop: where it lies, what it follows, and what it survives."""

import gc
import re
import shutil
import sys
import threading
from dataclasses import replace

import numpy as np
import qgis.utils
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsGeometry,
    QgsLayoutExporter,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsMapRendererParallelJob,
    QgsMapSettings,
    QgsPointXY,
    QgsPrintLayout,
    QgsRasterLayer,
    QgsRectangle,
    QgsRenderContext,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QImage, QPainter
from qgis.PyQt.QtTest import QSignalSpy, QTest
from scipy import ndimage

from sar_geoloc import core
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.base.projection import transform_xy
from sar_geoloc.core.demo.manifest import load_campaign
from sar_geoloc.core.rasters.map_grid import MapGrid
from support.desktop import Desktop, in_desktop
from support.memory_source import Store
from support.nitf_files import write_nitf
from support.pictures import on_screen, shifts_px, textured_image
from support.sicd_variants import UMBRA_SQUINTED, sicd_xml

MAP_TAB = 4


def add_product(user, path):
    user.open_dock()
    with user.answering(path):
        user.choose(user.dock.start.products, "From files…")
    user.settle()
    return user.dock.image.layer


def choose_dem(user, path, heights="Above the ellipsoid"):
    user.project.addMapLayer(dem := QgsRasterLayer(str(path), "DEM"), False)
    user.click(user.dock.start.terrain)
    user.select(user.dock.map.dem, user.dock.map.dem.itemText(1))
    user.select(user.dock.map.datum, heights)
    user.settle()
    return dem


def legend(user):
    node = user.project.layerTreeRoot().findLayer(user.dock.image.layer)
    items = user.iface.layerTreeView().layerTreeModel().layerLegendNodes(node)
    return [text for item in items if (text := item.data(Qt.ItemDataRole.DisplayRole))]


def as_array(image):
    """Blue, green, red and alpha."""
    image = image.convertToFormat(QImage.Format.Format_ARGB32)
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
    return pixels.reshape(image.height(), image.width(), 4).transpose(2, 0, 1).astype(float)


def as_amplitude(image, stretch):
    """NaN where the magenta background shows."""
    _, green, red, _ = as_array(image)
    return np.where(red == green, 10 ** (np.interp(red, (0, 255), stretch) / 20), np.nan)


def look_at(user, lon, lat, pixel_m, crs, fineness=1):
    """The amplitudes that the canvas shows of the image alone, and the grid of its pixels."""
    layer, canvas = user.dock.image.layer, user.canvas
    for node in user.project.layerTreeRoot().findLayers():
        node.setItemVisibilityChecked(node.layer() is layer)
    canvas.setCanvasColor(Qt.GlobalColor.magenta)
    user.project.setCrs(QgsCoordinateReferenceSystem(crs))
    to_map = QgsCoordinateTransform(layer.crs(), user.project.crs(), user.project)
    centre = to_map.transform(lon, lat)
    step = centre.distance(to_map.transform(lon, lat + 1e-4)) * pixel_m / 11.1
    size = canvas.mapSettings().outputSize()
    canvas.setExtent(
        QgsRectangle.fromCenterAndSize(centre, step * size.width(), step * size.height())
    )
    canvas.refresh()
    user.pause(50)
    user.settle()
    # The canvas's own job again: under Xvfb the screen shows it resampled by a thousandth.
    settings = QgsMapSettings(canvas.mapSettings())
    settings.setDevicePixelRatio(fineness)
    (job := QgsMapRendererParallelJob(settings)).start()
    job.waitForFinished()
    box, step, image = (
        settings.visibleExtent(),
        settings.mapUnitsPerPixel() / fineness,
        job.renderedImage(),
    )
    grid = MapGrid(crs, box.xMinimum(), box.yMaximum(), step, step, image.height(), image.width())
    return as_amplitude(image, layer.shown_stretch), grid


def geocoded(user, grid, pixel_m, folder, **options):
    """What `geocode` gives for the dock's scene and corrections, as the stretch would clip it."""
    session = user.dock.session
    options |= {"crs": grid.crs, "extent": grid.bounds, "pixel_m": pixel_m, "monitor": Monitor()}
    chosen = {k: v for k, v in vars(session.state.corrections).items() if v is not None}
    scene = user.dock.image.layer.content.pictures[0].view.scene
    (path,) = core.geocode([scene], folder, **chosen, **options)
    limits = 10 ** (np.array(user.dock.image.layer.shown_stretch) / 20)
    return np.clip(on_screen(path, grid), *limits)


def open_wide(user):
    """So that no bright target is clipped."""
    black, white = user.dock.image.layer.shown_stretch
    user.dock.image.layer.set_stretch((black - 5, white + 20))


def real_image_on_its_dem(user, folder, data):
    layer = add_product(user, data / "nisar/SanAnd_138.h5")
    assert legend(user) == ["SanAnd_138_A_HH", "Flat at 799 m, the product's height"], legend(user)
    nodes = user.project.layerTreeRoot().findLayers()
    assert nodes[-1].layer() is layer and user.canvas.extent().width() < 10_000
    terrain = {"dem": data / "nisar/SanAnd_dem.tif", "heights": "ellipsoid"}
    choose_dem(user, terrain["dem"])
    assert legend(user) == ["SanAnd_138_A_HH", "On SanAnd_dem"]
    open_wide(user)

    outline = next(user.layer("scenes").getFeatures()).geometry()
    centre, worst = outline.centroid().asPoint(), {}
    for crs, pixel_m in (("EPSG:32611", 3), ("EPSG:4326", 1), ("EPSG:2229", 6), ("EPSG:3857", 4)):
        seen, grid = look_at(user, centre.x(), centre.y(), pixel_m, crs)
        truth = geocoded(user, grid, min(pixel_m / 2, 1), folder, **terrain)
        worst[crs] = np.abs(shifts_px(seen, truth, patches=2)).max()

    # The last view holds the whole image, whose rim must lie along the footprint.
    shown = np.isfinite(seen)
    rim = np.nonzero(shown & ~ndimage.binary_erosion(ndimage.binary_fill_holes(shown)))
    edge = QgsGeometry(outline.constGet().boundary())
    places = np.column_stack(transform_xy(grid.crs, "EPSG:4326", *grid.xy(*rim)))
    off_m = [1e5 * edge.distance(QgsGeometry.fromPointXY(QgsPointXY(*x))) for x in places]
    assert len(off_m) > 500 and max(off_m) < 12, max(off_m)
    return worst


def test_a_real_image_lies_where_geocode_puts_it_and_in_its_footprint(desktop, tmp_path, data):
    worst_px = desktop.call(real_image_on_its_dem, folder=tmp_path, data=data)
    print(worst_px)
    assert max(worst_px.values()) < 0.1


def squinted_product(missions, path, side=3000):
    """Umbra's real geometry, cut to its middle, with simulated pixels."""
    whole = sicd_xml(missions / "sicd", UMBRA_SQUINTED)
    row, col = map(int, re.search(r"<SCPPixel><Row>(\d+)</Row><Col>(\d+)<", whole).groups())
    cut = f"<NumRows>{side}</NumRows><NumCols>{side}</NumCols>"
    cut += f"<FirstRow>{row - side // 2}</FirstRow><FirstCol>{col - side // 2}</FirstCol>"
    edits = (r"<NumRows>\d+</NumRows><NumCols>\d+</NumCols><FirstRow>.*?</FirstCol>", cut)
    xml = sicd_xml(missions / "sicd", UMBRA_SQUINTED, edits, ("RE32F_IM32F", "RE16I_IM16I"))
    pairs = np.zeros((side, side, 2), ">i2")
    pairs[..., 0] = textured_image(side, side, 40)
    return write_nitf(path, xml, pairs)


def squinted_image(user, folder, product):
    layer = add_product(user, product)
    user.click(user.dock.start.terrain)
    QTest.keyClicks(user.dock.map.height_m, "250\r")
    user.settle()
    assert legend(user)[1] == "Flat at 250 m, as you typed"
    centre = layer.extent().center()
    seen, grid = look_at(user, centre.x(), centre.y(), 5, "EPSG:3857", fineness=2)
    return np.abs(shifts_px(seen, geocoded(user, grid, 1, folder, height=250))).max()


def test_a_squinted_sicd_at_a_typed_height(desktop, tmp_path, missions):
    product = squinted_product(missions, tmp_path / "squinted.nitf")
    assert desktop.call(squinted_image, folder=tmp_path, product=product) < 0.1


@in_desktop
def test_it_follows_the_scene_the_corrections_and_the_fit(user, demo):
    user.load_demo(demo, armed=False)
    dock, layer = user.dock, user.dock.image.layer
    order = [node.layer() for node in user.project.layerTreeRoot().findLayers()]
    assert order.index(layer) > max(map(order.index, (dock.arrows.layer, user.layer("points"))))
    assert legend(user)[0].endswith("2018-08-05") and "your points" in legend(user)[1]

    points = dock.session.study.points
    place = points.lon[0], points.lat[0], 1.0, "EPSG:32650"
    height_m = layer.content.pictures[0].view.terrain.dem.constant_m

    def seen_as_geocoded():
        dock.hide()  # and its chip with it
        user.pause(50)
        open_wide(user)
        seen, grid = look_at(user, *place)
        user.pause(50)  # for what the drawing has to say
        assert not layer.problem
        assert np.isfinite(seen).any(), (dock.image.warnings, legend(user))
        truth = geocoded(user, grid, 0.5, demo / "map", height=height_m, epoch=points.usual_epoch)
        assert np.abs(shifts_px(seen, truth)).max() < 0.1
        layer.set_stretch(None)
        dock.show()
        return seen

    corrected = seen_as_geocoded()
    state = dock.session.state
    dock.session.configure(state.corrections.changed(troposphere="none"), state.search)
    user.settle()
    assert np.abs(shifts_px(corrected, seen_as_geocoded(), blur_px=5)).max() > 1.5
    user.open_tab(MAP_TAB)
    user.click(dock.map.fit)
    user.settle()
    assert np.abs(shifts_px(corrected, seen_as_geocoded(), blur_px=5)).max() < 0.5

    # Where the user's own datum shift moves the points, it moves the image too.
    before, context = look_at(user, *place), user.project.transformContext()
    steps = "unitconvert +xy_in=deg +xy_out=rad", "utm +zone=50 +ellps=WGS84", "affine +xoff=40"
    operation = "+proj=pipeline" + "".join(f" +step +proj={step}" for step in steps)
    context.addCoordinateOperation(user.layer("points").crs(), user.project.crs(), operation)
    user.project.setTransformContext(context)
    after = look_at(user, *place)
    assert abs(after[1].west - before[1].west - 40) < 0.01
    assert np.abs(shifts_px(before[0], after[0])).max() < 0.02

    first = dock.records.scene
    user.select(dock.scene, dock.scene.itemText((dock.scene.currentIndex() + 1) % 4))
    user.settle()
    assert layer.content.pictures[0].view.scene.name == dock.records.scene != first


@in_desktop
def test_its_look_prints_and_reopens(user, demo):
    product = load_campaign(demo).reference.path
    layer = add_product(user, product)
    user.iface.showLayerProperties(layer)
    panel = user.dock.image_dialog.panel
    assert panel.isVisible() and panel.automatic.isChecked()
    black = round(panel.black.value()) - 10
    panel.black.selectAll()
    QTest.keyClicks(panel.black, f"{black}\r")
    assert layer.stretch == (black, panel.white.value()) and not panel.automatic.isChecked()
    stretch, centre = layer.stretch, layer.extent().center()
    user.dock.image_dialog.close()
    seen, grid = look_at(user, centre.x(), centre.y(), 3, "EPSG:32650")

    def printed(rotation=0.0):
        layout = QgsPrintLayout(user.project)
        layout.initializeDefaults()
        layout.addLayoutItem(item := QgsLayoutItemMap(layout))
        item.attemptSetSceneRect(QRectF(0, 0, grid.cols / 5, grid.rows / 5))
        item.setExtent(QgsRectangle(*grid.bounds))
        item.setMapRotation(rotation)
        item.setBackgroundColor(Qt.GlobalColor.magenta)
        layout.addLayoutItem(key := QgsLayoutItemLegend(layout))
        key.attemptSetSceneRect(QRectF(230, 0, 60, 60))
        exporter = QgsLayoutExporter(layout)
        assert not exporter.exportToPdf(str(demo / "map.pdf"), exporter.PdfExportSettings())
        return exporter.renderPageToImage(0, dpi=5 * 25.4).copy(0, 0, grid.cols, grid.rows)

    assert np.abs(shifts_px(seen, as_amplitude(printed(), stretch))).max() < 0.1
    assert (demo / "map.pdf").stat().st_size > 50_000
    assert np.abs(shifts_px(seen, as_amplitude(printed(180), stretch)[::-1, ::-1])).max() < 0.1

    QTest.keyClick(panel.opacity, Qt.Key.Key_PageDown)
    _, green, red, _ = as_array(printed())
    assert abs(np.median((red - green)[np.isfinite(seen)]) - 25.5) < 1.5
    project = str(demo / "project.qgz")
    assert user.project.write(project)
    user.start_afresh()
    user.iface.addProject(project)
    user.settle()
    layer = user.dock.image.layer
    assert (layer.stretch, layer.opacity()) == (stretch, 0.9) and not user.project.isDirty()
    assert user.project.count() == 3
    layer.setOpacity(1)
    again, _ = look_at(user, centre.x(), centre.y(), 3, "EPSG:32650")
    assert np.abs(shifts_px(seen, again)).max() < 0.01

    shutil.move(product.parent, demo / "elsewhere")
    look_at(user, centre.x(), centre.y(), 1, "EPSG:32650")
    assert "cannot be read" in user.message and "see why" in legend(user)[-1]
    user.start_afresh()
    user.iface.addProject(project)
    user.settle()
    assert "no longer there" in user.dock.image.layer.problem and "see why" in legend(user)[-1]
    blue, _, red, _ = as_array(printed())
    assert ((red > 150) & (blue < 80)).sum() > 200  # the print says so, in red

    user.project.removeMapLayer(user.dock.image.layer)
    user.settle()
    assert user.dock.image.layer is None and not panel.wanted.isChecked()


@in_desktop
def test_pixels_on_a_server_are_read_only_when_asked(user, demo):
    product = load_campaign(demo).reference.path
    add_product(user, product)
    store, scenes = Store(), user.layer("scenes")
    sources = sys.modules["sar_geoloc.core.io.sources.registry"].SOURCES
    sources["memory"] = store.source
    try:
        address = f"{store.upload(product.parent)}/{product.name}"
        path = {scenes.fields().lookupField("path"): address}
        scenes.dataProvider().changeAttributeValues({next(scenes.getFeatures()).id(): path})
        user.project.write(project := str(demo / "theirs.qgz"))
        user.start_afresh()
        store.take_count()
        user.iface.addProject(project)
        user.settle()
        assert "on a server" in user.dock.image.layer.problem
        assert sum(len(ranges) for _, ranges in store.requests) < 50
        user.iface.showLayerProperties(user.dock.image.layer)
        user.click(user.dock.image_dialog.panel.read_remote)
        user.dock.image_dialog.close()
        user.settle()
        centre = user.dock.image.layer.extent().center()
        assert np.isfinite(look_at(user, centre.x(), centre.y(), 3, "EPSG:32650")[0]).mean() > 0.1
    finally:
        user.start_afresh()
        user.settle()
        del sources["memory"]


class Slow:
    """Pixels that tell when they are being read, and take their time."""

    is_complex = False

    def __init__(self):
        self.is_read = threading.Event()

    def read(self, rows, cols):
        self.is_read.set()
        threading.Event().wait(0.5)
        return np.ones((len(rows), len(cols)), np.float32)


def start_slow_drawing(user):
    layer, pixels = user.dock.image.layer, Slow()
    image = layer.content.pictures[0].view.image
    image._scene = replace(image._scene, pixels=pixels)
    layer.triggerRepaint()
    user.wait_until(pixels.is_read.is_set)
    assert user.canvas.isDrawing()


def leave_while_drawing(user, demo):
    product = load_campaign(demo).reference.path
    for leave in (lambda: user.project.removeMapLayer(user.dock.image.layer), user.start_afresh):
        user.start_afresh()
        add_product(user, product)
        start_slow_drawing(user)
        leave()
        user.settle()

    add_product(user, product).set_stretch((10.0, 50.0))
    start_slow_drawing(user)
    assert qgis.utils.unloadPlugin("sar_geoloc")
    gc.collect()
    user.pause(50)
    assert user.project.count() == 2
    assert qgis.utils.loadPlugin("sar_geoloc") and qgis.utils.startPlugin("sar_geoloc")
    user.settle()
    assert user.dock.image.layer.stretch == (10, 50) and legend(user)
    start_slow_drawing(user)


def test_removing_unloading_and_quitting_while_it_draws(desktop, demo):
    with Desktop() as own:
        own.call(leave_while_drawing, demo=demo)
        assert own.quit() == 0 and "Traceback" not in own.log(), own.log()[-4000:]


@in_desktop
def test_a_drawing_that_was_stopped_does_not_pass_as_finished(user, demo):
    user.load_demo(demo, armed=False)
    settings, finished = user.canvas.mapSettings(), []
    for is_stopped in (False, True):
        image = QImage(settings.outputSize(), QImage.Format.Format_ARGB32)
        painter = QPainter(image)
        context = QgsRenderContext.fromMapSettings(settings)
        context.setPainter(painter)
        context.setRenderingStopped(is_stopped)
        finished.append(user.dock.image.layer.createMapRenderer(context).render())
        painter.end()
    assert finished == [True, False]


@in_desktop
def test_a_change_during_a_drawing_reaches_the_screen(user, demo):
    user.load_demo(demo, armed=False)
    canvas, layer, views = user.canvas, user.dock.image.layer, []

    def show(stretch):
        canvas.freeze(True)  # so that a drawing under way ends before the next one starts
        layer.set_stretch(stretch)
        user.settle()
        canvas.freeze(False)
        canvas.refresh()
        user.settle()
        views.append(as_array(canvas.grab().toImage()))

    show((0, 30))
    show((40, 90))
    job_started = QSignalSpy(canvas.renderStarting)
    layer.triggerRepaint()
    assert job_started.wait() and canvas.isDrawing()
    show((0, 30))
    bright, dark, last = views
    assert np.abs(last - bright).mean() < 0.05 * np.abs(dark - bright).mean()
