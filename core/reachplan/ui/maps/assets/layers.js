// Turns the packed layers of layers.py into Leaflet layers, and finds what lies under the pointer.
"use strict";

(function () {
  const STEPS_A_DEGREE = 100000;
  const SLACK = 4; // pixels by which a click may miss
  const MOST_CORNERS_KEPT = 6000000; // about 200 MB, and enough for all the maps of one country

  // `packed` is the address of the compressed bytes, or those bytes in base64.
  const isAddress = (packed) => packed.startsWith(".");

  async function inflate(packed) {
    const source = isAddress(packed) ? await fetch(packed) : new Response(Uint8Array.from(atob(packed), (c) => c.charCodeAt(0)));
    if (!source.ok) throw new Error(`A layer of the map could not be fetched: ${source.status}`);
    return new Response(source.body.pipeThrough(new DecompressionStream("deflate")));
  }

  const unpack = async (packed) => (await inflate(packed)).json();
  const unpackBytes = async (packed) => new Uint8Array(await (await inflate(packed)).arrayBuffer());

  function runningSums(steps, unit) {
    const sums = new Float64Array(steps.length);
    for (let i = 0, sum = 0; i < steps.length; i++) sums[i] = (sum += steps[i]) / unit;
    return sums;
  }

  // A column holds the lowest byte of each of its numbers, then the next, and so on.
  function readColumn(bytes, first, count) {
    const numbers = new Int32Array(count);
    for (let i = 0, at = first; i < count; i++, at++) {
      numbers[i] = bytes[at] | (bytes[at + count] << 8) | (bytes[at + 2 * count] << 16) | (bytes[at + 3 * count] << 24);
    }
    return numbers;
  }

  // x and y run from 0 to 1 across the Web Mercator world.
  function project(lon, lat) {
    const x = new Float64Array(lon.length), y = new Float64Array(lat.length);
    for (let i = 0; i < x.length; i++) {
      x[i] = lon[i] / 360 + 0.5;
      y[i] = i && lat[i] === lat[i - 1] ? y[i - 1] : 0.5 - Math.atanh(Math.sin((lat[i] * Math.PI) / 180)) / (2 * Math.PI);
    }
    return { x, y };
  }

  async function unpackShapes(packed) {
    const bytes = await unpackBytes(packed);
    let first = bytes.indexOf(10) + 1;
    const { columns, ...shapes } = JSON.parse(new TextDecoder().decode(bytes.subarray(0, first)));
    for (const [name, count] of Object.entries(columns)) {
      shapes[name] = readColumn(bytes, first, count);
      first += 4 * count;
    }
    shapes.lon = runningSums(shapes.lon, STEPS_A_DEGREE);
    shapes.lat = runningSums(shapes.lat, STEPS_A_DEGREE);
    Object.assign(shapes, project(shapes.lon, shapes.lat));
    if (shapes.sizes) shapes.feature = runningSums(shapes.feature, 1);
    return shapes;
  }

  // Each page has a new frame, so the app's own window keeps the large shapes, the latest last.
  // They are made anew there, or they would keep this whole frame alive. An address is a checksum.
  async function keptShapes(address) {
    const kept = (parent.reachplanShapes ??= new parent.Map());
    let shapes = kept.get(address);
    if (!shapes) {
      shapes = await unpackShapes(address);
      const transfer = Object.values(shapes).filter(ArrayBuffer.isView).map((column) => column.buffer);
      shapes = parent.structuredClone(shapes, { transfer });
    }
    kept.delete(address);
    kept.set(address, shapes);
    let corners = 0;
    for (const [older, { x }] of [...kept].reverse()) {
      if ((corners += x.length) > MOST_CORNERS_KEPT) kept.delete(older);
    }
    return shapes;
  }

  async function shapesOf(packed) {
    const shapes = await (isAddress(packed) ? keptShapes(packed) : unpackShapes(packed));
    return { ...shapes, nameOf: (feature) => shapes.texts[shapes.tip[feature]] };
  }

  function eachPath({ shapes, classes }, visit) {
    const { sizes, feature } = shapes;
    for (let path = 0, first = 0; path < sizes.length; first += sizes[path++]) {
      if (classes[feature[path]] >= 0) visit(feature[path], first, first + sizes[path]);
    }
  }

  // One Leaflet path a style: thousands of separate ones take seconds.
  function drawAreas(layer, options) {
    const { shapes, classes, styles } = layer;
    const paths = styles.map(() => []);
    eachPath(layer, (feature, first, end) => {
      const corners = [];
      for (let i = first; i < end; i++) corners.push(L.latLng(shapes.lat[i], shapes.lon[i]));
      if (corners.length) paths[classes[feature]].push(corners);
    });
    return styles.flatMap((style, i) => {
      if (!paths[i].length) return [];
      const look = { ...options, color: style.colour, weight: style.size, opacity: style.opacity };
      if (style.dashed) look.dashArray = `${style.size} ${2 * style.size}`;
      const fill = { fillColor: style.colour, fillOpacity: style.opacity, color: "#66737f" };
      return [L.polygon(paths[i], { ...look, ...fill, opacity: 0.7 })];
    });
  }

  function findLine(layer, at, scale) {
    const { x, y } = layer.shapes;
    let found = -1, least = (SLACK + 2) / scale;
    eachPath(layer, (feature, first, end) => {
      for (let i = first + 1; i < end; i++) {
        if (Math.min(x[i - 1], x[i]) > at.x + least || Math.max(x[i - 1], x[i]) < at.x - least) continue;
        const ends = [L.point(x[i - 1], y[i - 1]), L.point(x[i], y[i])];
        const distance = L.LineUtil.pointToSegmentDistance(at, ...ends);
        if (distance < least) [found, least] = [feature, distance];
      }
    });
    return found;
  }

  function findArea(layer, at) {
    const { x, y } = layer.shapes;
    const inside = new Set();
    eachPath(layer, (feature, first, end) => {
      for (let i = first + 1; i < end; i++) {
        if (y[i] > at.y === y[i - 1] > at.y) continue;
        const crossing = x[i] + ((at.y - y[i]) / (y[i - 1] - y[i])) * (x[i - 1] - x[i]);
        if (at.x < crossing && !inside.delete(feature)) inside.add(feature);
      }
    });
    return inside.size ? [...inside].pop() : -1;
  }

  // Leaflet would paint twice for one jump of the view, and again for each change of the frame's size.
  const OncePerFrame = L.Canvas.extend({
    _updatePaths() {
      this._redrawBounds = null;
      this._redrawRequest ||= L.Util.requestAnimFrame(this._redraw, this);
      for (const path of Object.values(this._layers)) path._update();
    },
    _extendRedrawBounds() {},
  });

  // Each layer has a canvas of its own, so that a new plan leaves the roads as they are.
  class Layer {
    constructor(map, name) {
      Object.assign(this, { map, name, packed: {}, group: L.layerGroup().addTo(map) });
      this.pane = map.getPane(name) || map.createPane(name);
      this.renderer = new OncePerFrame({ pane: name, padding: 0.15 });
    }

    async update(packed, order, switchedOff) {
      const before = this.packed;
      this.pane.style.zIndex = 401 + order;
      this.clickable = packed.clickable;
      if (["shapes", "classes", "styles"].every((part) => packed[part] === before[part])) return;
      const [shapes, given, styles] = await Promise.all([
        packed.shapes === before.shapes ? this.shapes : shapesOf(packed.shapes),
        unpackBytes(packed.classes).then((bytes) => new Int8Array(bytes.buffer)),
        unpack(packed.styles),
      ]);
      Object.assign(this, { packed, kind: packed.kind, shapes, given, styles });
      this.paint(switchedOff);
    }

    // A style with no label is switched with the first one of its layer that has one.
    paint(switchedOff) {
      const { shapes, styles, kind } = this;
      const leading = styles.find((style) => style.key)?.key;
      const off = styles.map((style) => switchedOff.has(style.key || leading));
      const classes = (this.classes = off.includes(true) ? this.given.map((c) => (off[c] ? -1 : c)) : this.given);
      const options = { renderer: this.renderer, interactive: false };
      this.points = shapes.sizes ? null : new reachplan.Points({ shapes, classes, styles, kind }, options);
      this.group.clearLayers();
      if (kind === "areas") for (const path of drawAreas(this, options)) this.group.addLayer(path);
      else this.group.addLayer(this.points || new reachplan.Lines({ shapes, classes, styles }, options));
    }

    remove() {
      this.group.remove();
      this.renderer.remove();
    }

    find(event) {
      if (!this.shapes) return -1;
      if (this.points) return this.points.find(event.layerPoint, SLACK);
      const scale = this.map.options.crs.scale(this.map.getZoom());
      const at = this.map.project(event.latlng).divideBy(scale);
      return this.kind === "lines" ? findLine(this, at, scale) : findArea(this, at);
    }

    // A facility, a site or a village that the pointer is on, or within `widest` pixels of its middle.
    findPlace(event, widest) {
      const feature = this.points ? this.points.find(event.layerPoint, 2, widest) : -1;
      return feature >= 0 && this.points.standsOut(feature) ? feature : -1;
    }

    tip(feature, words) {
      const name = this.shapes.nameOf(feature), label = this.styles[this.classes[feature]].label;
      const count = this.shapes.people?.[feature].toLocaleString("en").replaceAll(",", words.thousands);
      const people = count && (count === "1" ? words.person : words.people.replace("#", count));
      return [name, people, label].filter(Boolean);
    }
  }

  Object.assign(window.reachplan, { Layer, eachPath, unpack });
})();
