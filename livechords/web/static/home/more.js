// The More tab: the folder, the shortcut, quitting, and the trash.

import { element, part } from "../chords.js";
import { send } from "./server.js";
import { button, drawRows, group, refresh, restore, tell, write } from "./widgets.js";

export class MoreTab {
  folder = "";

  constructor() {
    part("folder-form").onsubmit = (event) => {
      event.preventDefault();
      this.useFolder();
    };
    part("shortcut").onclick = async () => tell(`Made ${await send("shortcut")}.`);
    part("quit").onclick = async () => {
      await send("quit");
      refresh();
    };
  }

  async useFolder() {
    await send("folder", { path: part("folder").value });
    tell("That is your folder now.");
    refresh();
  }

  show({ folder }) {
    if (folder !== this.folder) part("folder").value = this.folder = folder;
  }

  showTrash(rows) {
    const kept = "It stays until you empty the folder called trash yourself.";
    write(part("trash-note"), rows.length ? kept : "It is empty. What you delete comes here, and so does a chart as it was before each edit.");
    drawRows(part("trash"), rows, ({ name, file, when, is_earlier }) => {
      const about = group("span", "", element("bdi", "", file), element("small", "", ` ${is_earlier ? "before an edit," : "deleted"} ${when}`));
      return group("li", "", group("span", "entry", about), button("Bring back", () => restore(name), { label: `Bring back ${file}` }));
    });
  }
}
