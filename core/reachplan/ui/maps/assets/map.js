// The map's controls, and its line to the app. Text is only ever set as textContent.
"use strict";

(function () {
  const CLEAR_OF_PANELS = { paddingTopLeft: [24, 36], paddingBottomRight: [24, 96] };
  const CORE = 8; // pixels round the middle of a dot, where it wins over a road drawn across it
  const layers = new Map();
  const SWITCHES = "reachplan-switched-off";
  const switchedOff = new Set(JSON.parse(sessionStorage.getItem(SWITCHES)));
  let view = { layers: [] }, words = {}, shown = Promise.resolve(), corners = [];
  let legend, card, tip, sketch, cardBounds, middle, clicked, closedCard;

  function add(parent, tag, text, className) {
    const element = L.DomUtil.create(tag, className, parent);
    element.textContent = text;
    return element;
  }

  function panel(map, position, className) {
    const element = L.DomUtil.create("div", className);
    L.DomEvent.disableClickPropagation(element).disableScrollPropagation(element);
    Object.assign(L.control({ position }), { onAdd: () => element }).addTo(map);
    return element;
  }

  const toBounds = ([west, south, east, north]) => L.latLngBounds([south, west], [north, east]);

  // The time makes a second click on the same spot count as a change.
  const tell = (event) => window.Streamlit.setComponentValue({ ...event, time: Date.now() });

  // The view is kept by region for the browser tab, so it outlasts page changes and reloads.
  function keepView(map, region) {
    const key = `reachplan-view ${region}`;
    let automatic = false;
    const fit = () => {
      automatic = true;
      sessionStorage.removeItem(key);
      map.fitBounds(toBounds(region), { ...CLEAR_OF_PANELS, animate: false });
      automatic = false;
    };
    const restore = () => {
      const kept = JSON.parse(sessionStorage.getItem(key));
      if (kept) map.setView(kept.centre, kept.zoom, { animate: false });
      else fit();
    };
    restore();
    map.on("moveend", () => {
      if (automatic) return;
      sessionStorage.setItem(key, JSON.stringify({ centre: map.getCenter(), zoom: map.getZoom() }));
    });
    new ResizeObserver(() => {
      automatic = true;
      map.invalidateSize({ pan: false });
      automatic = false;
      restore();
    }).observe(map.getContainer());
    const button = add(panel(map, "topleft", "leaflet-bar"), "a", "", "fit");
    Object.assign(button, { role: "button", href: "#" });
    L.DomEvent.on(button, "click", L.DomEvent.preventDefault).on(button, "click", fit);
  }

  function topmost(isWanted, find) {
    for (const { name } of [...view.layers].reverse()) {
      const layer = layers.get(name);
      const feature = layer?.shapes && isWanted(layer) ? find(layer) : -1;
      if (feature >= 0) return { layer, feature };
    }
    return null;
  }

  // Places come first, or a road would hide the village at its end.
  function featureAt(event, isWanted) {
    return (
      topmost(isWanted, (layer) => layer.findPlace(event, CORE)) ||
      topmost(isWanted, (layer) => layer.find(event))
    );
  }

  // The dot that the end of a drawn line would be taken to.
  function dotAt(event) {
    const isWanted = (layer) => view.drawing === "line" && ["people", "sites"].includes(layer.name);
    return topmost(isWanted, (layer) => layer.findPlace(event));
  }

  const middleOf = ({ layer, feature }) => L.latLng(layer.shapes.lat[feature], layer.shapes.lon[feature]);

  function hover(map, event) {
    const target = !view.drawing && featureAt(event, (layer) => layer.clickable);
    const isNamed = (layer) => layer.shapes.tip.length;
    const hit = view.drawing ? dotAt(event) : (
      (target && target.layer.points && target) || featureAt(event, (layer) => layer.clickable || isNamed(layer))
    );
    map.getContainer().classList.toggle("pointing", Boolean(target));
    if (corners.length) drawSketch(hit ? middleOf(hit) : event.latlng);
    const lines = hit ? hit.layer.tip(hit.feature, words) : [];
    if (!lines.length) return tip.remove();
    const content = document.createElement("div");
    lines.forEach((line, i) => add(content, "div", line, i ? "" : "title"));
    tip.setContent(content).setLatLng(event.latlng).addTo(map);
  }

  function click(map, event) {
    if (view.drawing) return addCorner(map, event);
    if (!view.clicks) return;
    const hit = featureAt(event, (layer) => layer.clickable);
    if (hit) closedCard = null;
    clicked = event.latlng;
    tellClick(hit);
  }

  function tellClick(hit) {
    const { lng, lat } = clicked;
    const feature = hit ? (hit.layer.shapes.ids?.[hit.feature] ?? hit.feature) : -1;
    tell({ lon: lng - 360 * Math.round((lng - middle) / 360), lat, layer: hit?.layer.name ?? null, feature });
  }

  // A second click on any corner ends the shape. An area of two corners is a box.
  function addCorner(map, event) {
    const near = (corner) => map.latLngToContainerPoint(corner).distanceTo(event.containerPoint) < 9;
    if (!corners.some(near)) {
      const dot = dotAt(event), beside = map.containerPointToLatLng(event.containerPoint.add([100, 0]));
      const seen = { dot: dot && middleOf(dot), pixel: map.distance(event.latlng, beside) / 100 };
      corners.push(Object.assign(event.latlng, seen));
    } else if (corners.length > 1) {
      const turns = 360 * Math.round((corners[0].lng - middle) / 360);
      const degrees = (corner) => corner && [corner.lng - turns, corner.lat];
      let path = corners.map(degrees);
      const [first, second] = path;
      if (path.length === 2 && view.drawing === "area") {
        path = [first, [first[0], second[1]], second, [second[0], first[1]]];
      }
      const ends = [corners[0], corners.at(-1)].map(({ dot, pixel }) => ({ dot: degrees(dot), pixel }));
      tell({ corners: path, ends });
      corners = [];
    }
    drawSketch();
  }

  function drawSketch(pointer) {
    const look = { color: "#1f2933", weight: 2, interactive: false, pane: "markerPane" };
    sketch.clearLayers();
    if (!corners.length) return;
    const shape = view.drawing === "line" ? L.polyline : L.polygon;
    sketch.addLayer(shape(pointer ? [...corners, pointer] : corners, { ...look, dashArray: "4" }));
    for (const corner of corners) {
      sketch.addLayer(L.circleMarker(corner, { ...look, radius: 5, fillColor: "white", fillOpacity: 1 }));
    }
  }

  function flip(key, row) {
    if (!switchedOff.delete(key)) switchedOff.add(key);
    sessionStorage.setItem(SWITCHES, JSON.stringify([...switchedOff]));
    row.ariaChecked = !switchedOff.has(key);
    for (const layer of layers.values()) {
      if (layer.styles?.some((style) => style.key === key)) layer.paint(switchedOff);
    }
  }

  // Each entry is also the switch of what it names.
  function drawLegend(title) {
    legend.replaceChildren();
    if (title) add(legend, "div", title, "title");
    const listed = new Set([""]);
    for (const { name } of [...view.layers].reverse()) {
      const { kind, styles, given } = layers.get(name);
      styles.forEach((style, i) => {
        if (listed.has(style.label) || !given.includes(i)) return;
        listed.add(style.label);
        const row = add(legend, "button", "");
        Object.assign(row, { role: "switch", ariaChecked: !switchedOff.has(style.key) });
        row.title = words.flip;
        row.onclick = () => flip(style.key, row);
        const swatch = Object.assign(add(row, "canvas", ""), { width: 40, height: 32 });
        const context = swatch.getContext("2d");
        context.scale(2, 2);
        Object.assign(context, { fillStyle: style.colour, globalAlpha: style.opacity });
        if (kind === "names") context.fillText("Aa", 3, 12);
        else if (kind === "areas") context.fillRect(2, 2, 16, 12);
        else if (kind === "lines") {
          const width = Math.max(style.size, 1.5);
          for (const x of [1, 8, 15]) context.fillRect(x, 8 - width / 2, style.dashed ? 4 : 7, width);
        } else reachplan.paintMarker(context, style, 10, 8, kind === "people" ? 5 : Math.min(style.size, 7));
        add(row, "span", style.label);
      });
    }
    legend.hidden = listed.size === 1;
  }

  function drawCard(map, content) {
    if (view.card !== closedCard) closedCard = null;
    card.replaceChildren();
    card.hidden = !content || view.card === closedCard;
    if (content) {
      card.classList.toggle("hint", !content.title);
      const close = Object.assign(add(card, "button", "", "close"), { title: words.close, ariaLabel: words.close });
      close.onclick = () => closeCard(map);
      if (content.title) add(card, "div", content.title, "title");
      for (const line of content.lines) add(card, "div", line);
    }
    const bounds = JSON.stringify(content?.bounds ?? null);
    if (content?.bounds && cardBounds !== undefined && bounds !== cardBounds) {
      clicked = null;
      const clear = { paddingTopLeft: [70, 70], paddingBottomRight: [70, 70] };
      if (content.title) clear.paddingTopLeft[1] = Math.min(card.offsetHeight + 30, map.getSize().y / 2);
      map.fitBounds(toBounds(content.bounds), { ...clear, maxZoom: 15, animate: false });
    }
    cardBounds = bounds;
    if (view.card !== card.packed) uncover(map);
    card.packed = view.card;
  }

  // The card makes way for what was clicked. On a map too narrow for that, the map moves.
  function uncover(map) {
    const at = clicked && !view.drawing && map.latLngToContainerPoint(clicked), room = 24;
    const covers = () => {
      const box = card.getBoundingClientRect();
      return Boolean(at) && !card.hidden && at.x > box.left - room && at.x < box.right + room && at.y < box.bottom + room;
    };
    card.classList.remove("aside");
    card.classList.toggle("aside", covers());
    if (covers()) map.panBy([0, at.y - card.getBoundingClientRect().bottom - room], { animate: false });
  }

  // A card with a title answers a pick, which the app drops as after a click on nothing.
  function closeCard(map) {
    if (card.hidden) return;
    [closedCard, card.hidden] = [view.card, true];
    if (!view.clicks || card.classList.contains("hint")) return;
    clicked ??= map.getCenter();
    tellClick(null);
  }

  function nameControls(map) {
    const names = { "leaflet-control-zoom-in": words.zoomIn, "leaflet-control-zoom-out": words.zoomOut, fit: words.fit };
    for (const [control, title] of Object.entries(names)) {
      Object.assign(map.getContainer().querySelector(`.${control}`), { title, ariaLabel: title });
    }
  }

  async function draw(map, next) {
    for (const [name, layer] of layers) {
      if (next.layers.some((packed) => packed.name === name)) continue;
      layer.remove();
      layers.delete(name);
    }
    const updates = next.layers.map((packed, order) => {
      if (!layers.has(packed.name)) layers.set(packed.name, new reachplan.Layer(map, packed.name));
      return layers.get(packed.name).update(packed, order, switchedOff);
    });
    const texts = [next.card, next.title, next.words].map(reachplan.unpack);
    const [content, title, said] = await Promise.all([...texts, ...updates]);
    if (next.drawing !== view.drawing) corners = [];
    [view, words] = [next, said];
    nameControls(map);
    tip.remove();
    drawLegend(title);
    drawCard(map, content);
    map.getContainer().classList.toggle("drawing", Boolean(view.drawing));
    map.doubleClickZoom[view.drawing ? "disable" : "enable"]();
    drawSketch();
    // Counts finished drawings, for whoever waits for one or times it.
    const { dataset } = map.getContainer();
    requestAnimationFrame(() => setTimeout(() => (dataset.drawn = Number(dataset.drawn || 0) + 1)));
  }

  function start(map, region) {
    // Only tiles would set these. Without them, a frame with no size yet is zoomed without end.
    Object.assign(map.options, { minZoom: 1, maxZoom: 19 });
    map.attributionControl.setPrefix("Leaflet");
    L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
    middle = (region[0] + region[2]) / 2; // longitudes are told within half a turn of it
    keepView(map, region);
    legend = Object.assign(panel(map, "bottomleft", "panel legend"), { hidden: true });
    card = Object.assign(panel(map, "topright", "panel card"), { hidden: true });
    tip = L.tooltip({ direction: "top", offset: [0, -8], permanent: true });
    sketch = L.layerGroup().addTo(map);
    map.on("mousemove", L.Util.throttle((event) => hover(map, event), 40));
    map.on("mouseout", () => setTimeout(() => tip.remove(), 60));
    map.on("click", (event) => click(map, event));
    map.on("keydown", (event) => {
      if (event.originalEvent.key !== "Escape") return;
      if (!view.drawing) closeCard(map);
      corners = [];
      drawSketch();
    });
  }

  function show(map, next) {
    shown = shown.then(() => draw(map, next)).catch(console.error);
  }

  Object.assign(window.reachplan, { start, show, layers });
})();
