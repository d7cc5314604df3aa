// Chooses the view from the address (#lens=12&method=auto), and fetches a lens when it is opened.

function lensLink(index, method) {
  return `#${new URLSearchParams(method ? {lens: index, method} : {lens: index})}`;
}

function embeddedJson(id) {
  return JSON.parse(document.getElementById(id).textContent);
}

// A page opened from disk may not fetch its neighbours, but it may run them as scripts.
function loadLens(survey, index) {
  if (!survey.folder) return Promise.resolve(embeddedJson(`lens-${index}`));
  const src = `${encodeURIComponent(survey.folder)}/${index}.js`;
  return new Promise((resolve, reject) => {
    const script = html("script", {src});
    const missing =
      new Error(`Cannot read ${survey.folder}/${index}.js. Keep that folder beside this page.`);
    script.onload = script.onerror = () => {
      script.remove();
      if (script.lens)
        resolve(script.lens);
      else
        reject(missing);
    };
    document.head.append(script);
  });
}

// Previous and next follow the table as it is sorted and filtered.
function lensNavigation(survey, rows, index, method) {
  const order = [...new Set(rows.filter((row) => row.hasPage).map((row) => row.index))];
  const place = order.indexOf(index);
  const link = (to, rel, text) => place >= 0 && to in order &&
    html("a", {href: lensLink(order[to], method), rel}, text(survey.lenses[order[to]]));
  return html(
    "nav", {class: "controls"}, html("a", {href: "#"}, "All lenses"),
    link(place - 1, "prev", (name) => `← ${name}`), link(place + 1, "next", (name) => `${name} →`));
}

function start() {
  const survey = embeddedJson("survey-data");
  survey.pages = new Set(survey.pages);
  const [surveyPage, lensPage] = ["survey", "lens"].map((id) => document.getElementById(id));
  const rowTable = showSurvey(survey, surveyPage);
  let surveyScroll = 0;

  async function route() {
    const address = location.hash;
    const query = new URLSearchParams(address.slice(1));
    const [index, method] = [Number(query.get("lens") ?? NaN), query.get("method")];
    const showsLens = survey.pages.has(index);
    if (showsLens) {
      const content = await loadLens(survey, index)
                        .then(
                          (details) => lensContent(details, method),
                          (error) => html("p", {class: "problem"}, error.message));
      if (location.hash !== address) return;
      if (!surveyPage.hidden) surveyScroll = scrollY;
      setChildren(
        lensPage, lensNavigation(survey, rowTable.rows, index, method),
        html("h1", {}, survey.lenses[index]), content);
    }
    document.title = showsLens ? survey.lenses[index] : survey.title;
    surveyPage.hidden = showsLens;
    lensPage.hidden = !showsLens;
    scrollTo(0, showsLens ? 0 : surveyScroll);
  }

  history.scrollRestoration = "manual";
  addEventListener("hashchange", route);
  route();
}

// The scripts are joined in no particular order, so start only once all have been read.
addEventListener("DOMContentLoaded", start);
