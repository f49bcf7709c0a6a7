// Connects the map to the app: commands come in as JSON, and picks and questions go out.
new QWebChannel(qt.webChannelTransport, ({ objects: { app } }) => {
  const loading = new Map();
  const tool = new MapTool(dockplan, (corners, adding) => app.outline(JSON.stringify(corners), adding));
  const commands = {
    setTool: (what, words) => tool.set(what, words),
    setDark: (on) => document.documentElement.classList.toggle("dark", on),
    mark: (name, on) => document.body.classList.toggle(name, on),
    // A layer comes as a file, so that its megabytes never pass through the window's thread.
    load(id, url) {
      const request = Object.assign(new XMLHttpRequest(), { responseType: "json" });
      request.onload = () => {
        loading.delete(id);
        dockplan.add(id, request.response);
        commands.arrange(dockplan.shown, commands.names);
        dockplan.select(...commands.selected);
      };
      loading.get(id)?.abort();
      loading.set(id, request);
      request.open("GET", url);
      request.send();
    },
    selected: ["", []],
    select(...values) {
      dockplan.select(...(commands.selected = values));
    },
    remove(id) {
      loading.get(id)?.abort();
      dockplan.remove(id);
    },
    arrange(shown, names) {
      dockplan.arrange(shown, (commands.names = names));
    },
  };
  app.command.connect((text) => {
    const [name, ...values] = JSON.parse(text);
    commands[name] ? commands[name](...values) : dockplan[name](...values);
  });
  dockplan.describe = (id, row, answer) => app.describe(id, row, (text) => text && answer(JSON.parse(text)));
  dockplan.onPick = (id, row, adding) => app.pick(id, row, adding);
  dockplan.onPlace = ({ lat, lng }, id, row) => app.place(lat, lng, id, row);
  dockplan.map.on("mousemove", L.Util.throttle(({ latlng }) => app.point(latlng.lat, latlng.wrap().lng), 80));
  dockplan.map.on("moveend", () => app.move_camera(dockplan.map.getCenter().lat, dockplan.map.getCenter().lng, dockplan.map.getZoom()));
  dockplan.onTileError = () => app.miss_tile();
  app.start();
});
