"""The dock on a product at an address, from nginx and then with no network."""

import os
from pathlib import Path

from qgis.PyQt.QtWidgets import QDialogButtonBox

from support.real_crops import surat_product, surat_survey
from support.servers import Nginx, forget_servers


def at_an_address(user, folder, data):
    folder, data, before = Path(folder), Path(data), dict(os.environ)
    tiff = surat_product(data.parent / "reflectors", folder / "product")
    survey, _ = surat_survey(data, data.parent / "reflectors", folder / "survey.csv")
    web = Nginx()
    address = f"{web.publish(tiff.parent, 'https://example.org')}/{tiff.name}"
    os.environ.update(SAR_GEOLOC_MIRROR=web.url, SAR_GEOLOC_DOWNLOADS=str(folder / "kept"))

    def give_address(dialog):
        add = dialog.buttons.button(QDialogButtonBox.StandardButton.Ok)
        dialog.text.setPlainText(f"{address}\nC:/a.zip")
        assert not add.isEnabled() and "C:/a.zip" in dialog.problem.text()
        dialog.text.setPlainText(f' "{address}"\n\n')
        add.click()

    def choose_survey(dialog):
        dialog.file.edit.setText(str(survey))
        dialog.geoid.edit.setText(str(data / "earth"))
        dialog.accept()

    try:
        user.start_afresh()
        user.open_dock()
        with user.answering(give_address):
            user.choose(user.dock.start.products, "From an address…")
        user.settle()
        with user.answering(choose_survey):
            user.choose(user.dock.start.points, "From a file…")
        user.settle()
        assert user.residuals.values("status") == ["ok"] * 4 and user.dock.picker.showing
        online = user.residuals.values("az_m")
        web.stop()
        forget_servers()
        user.dock.session.assess_afresh()
        user.settle()
        user.click_row(3)
        user.settle()
        assert user.residuals.values("az_m") == online and user.dock.picker.showing
        user.start_afresh()
    finally:
        web.stop()
        os.environ.update(before)


def test_the_dock_reads_an_address_and_then_works_offline(desktop, tmp_path, data, reflectors):
    desktop.call(at_an_address, folder=tmp_path, data=data)
