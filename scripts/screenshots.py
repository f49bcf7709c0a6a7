"""Takes the manual's pictures from the real window: `.venv/bin/python -m scripts.screenshots`."""

import os
import shutil
import tempfile
from pathlib import Path

import pypdfium2
from PySide6.QtGui import QPainter

import dockplan as dp
import dockplan_sample
from dockplan.cli import main as command
from dockplan.project.saving import write_briefing
from dockplan.rendering.answers import story_of
from dockplan_desktop.app import prepare_process
from dockplan_desktop.dialogs.import_log import import_log_dialog
from dockplan_desktop.dialogs.schedule import ScheduleDialog
from tests.desktop.driver import pause, standalone
from tests.test_manual import blocks

PICTURES = Path(__file__).parents[1] / "docs" / "pictures"
BATCH = {"walk_m": "150, 250, 350, 500", "method": "best, gtp, rtp"}
UNTIDY = """Stations de Sample Isle (synthetic)

Identifiant;Nom de la station;Latitude;Longitude;Capacité;Vélos disponibles;Bornettes libres
001;Quai du Marché;40,6512;-33,0021;24;9;15
002;Église;40,6548;-32,9950;18;-1;7
003;Dépôt;0;0;30;12;18
004;Rue du Sel;40,6471;-32,9893;20;20;0
"""


def main(scratch):
    plugins = Path(scratch) / "plugins"
    plugins.mkdir()
    os.environ["DOCKPLAN_PLUGINS"] = str(plugins)
    prepare_process()
    user = standalone(scratch, 1366, 740)
    window = user.window

    def take(widget, name):
        pause(600)
        widget.grab().save(str(PICTURES / f"{name}.png"))

    user.press(user.panels.welcome.sample_button)
    user.painted()
    take(window, "city")

    def job(id, picture, **answers):
        user.press(user.form(id, **answers).run_button)
        user.painted()
        if picture:
            take(window, picture)

    job("job.review", "service")
    job("job.equity", "equity")
    job("tables.near", "tables", layer="Sample zones", other="Sample stations")
    job("job.tonight", "trucks", shift_h=4, depot="S120")
    report, runs = Path(scratch) / "report.pdf", user.workspace.runs.results
    look = {"prices": {"truck hours": 45}, "currency": "$", "backdrop": user.workspace.backdrop()}
    write_briefing(story_of(runs[-1], runs), report, title="Tonight on Sample Isle", **look)
    pypdfium2.PdfDocument(report)[0].render(scale=1.3).to_pil().save(PICTURES / "report.png")
    for result, picture in ((runs[-1], "judged"), (runs[-3], "rates")):
        user.controllers.layers.show_result(result)
        user.painted()
        take(window, picture)

    user.click_tab("Crews")
    board = user.panels.board
    board.timeline.time_chosen.emit(5400)
    user.press(board.headers[1].out)
    user.controllers.layers.show_result(runs[-2])
    user.painted()
    take(window, "board")

    user.run("trucks.route", shift_h=4, depot="S120", method="myopic")
    user.do("Show the history")
    user.panels.history.tree.topLevelItem(len(runs) - 2).setSelected(True)
    user.do("Compare")
    pause(2000)
    take(user.dialog, "compare")
    user.dialog.reject()
    job("demand.dissatisfaction", None)
    job("trucks.cover", "cover", time_limit_s=3, out_of_reach="trim")
    job("simulate.backtest", "backtest", tool_options="trucks=2 method=myopic")
    job("simulate.closure", "closure", close="S120", name="Roadworks")
    job("job.grow", "sites")
    if not any(each.layer.kind == "vehicles" for each in user.workspace.layers):
        user.open(dockplan_sample.FOLDER / "vehicles.csv.gz")
    job("job.charge", "swaps")
    job("job.budget", "budget")
    job("corrals.place", "corrals")
    job("demand.forecast", "forecast", date="2026-05-11")
    job("crowd.day", "crowd", margin=2, max_detour_m=1000)
    user.open(dockplan_sample.FOLDER / "fleet.csv")
    job("trucks.dispatch", "dispatch", now="08:15")
    job("trips.online", "online")
    job("trips.plan", "app")
    user.press(user.form("trips.plan").batch_button)
    for (combo, line), (name, values) in zip(user.dialog.rows, BATCH.items(), strict=False):
        combo.setCurrentIndex(combo.findData(name))
        user.type(line, values)
    asked = user.dialog.grab()
    user.press(user.dialog.run_button)
    user.idle()
    pause(600)
    picture = window.grab()
    with QPainter(picture) as painter:
        painter.drawPixmap(330, 150, asked)
        painter.drawRect(330, 150, asked.width(), asked.height())
    picture.save(str(PICTURES / "batch.png"))
    untidy = Path(scratch) / "stations.csv"
    untidy.write_text(UNTIDY, encoding="cp1252")
    user.open(untidy)
    take(user.controllers.importer.dialog, "import")
    user.controllers.importer.dialog.accept()
    user.idle()
    take(import_log_dialog(user.workspace.stations().layer, window), "read-log")
    take(ScheduleDialog(Path("tonight.toml"), window), "nightly")
    user.do("Record a feed…")
    take(user.dialog, "record")
    user.dialog.reject()

    user.workspace.clear()
    stations = dp.read(dockplan_sample.FOLDER / "stations.csv").frame.drop(columns=["docks", "geometry"])
    stations.assign(virtual=True, capacity=stations["capacity"] // 2).to_csv(
        virtual := Path(scratch) / "virtual.csv", index=False
    )
    user.open(dockplan_sample.FOLDER / "outline.geojson", virtual, dockplan_sample.FOLDER / "trips.csv.gz")
    job("job.tonight", "virtual", trucks=2, shift_h=3, iterations=50_000)

    for page in ("first-plugin", "own-method"):
        (plugins / f"{page.replace('-', '_')}.py").write_text(blocks(f"{page}.md")[0])
    user.do("Reload plugins")
    job("coverage.lonely", "plugin", radius_m=330)
    study = shutil.copytree(dockplan_sample.FOLDER, Path(scratch) / "sample") / "methods.toml"
    study.write_text(blocks("own-method.md")[1])
    command(["sweep", str(study), "--out", f"{scratch}/methods"])
    print((Path(scratch) / "methods" / "table.md").read_text())
    figure = pypdfium2.PdfDocument(f"{scratch}/methods/figure-fewer_failed.pdf")
    figure[0].render(scale=2).to_pil().save(PICTURES / "methods.png")
    user.app.close()


if __name__ == "__main__":
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        main(folder)
