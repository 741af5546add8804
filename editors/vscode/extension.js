// @ts-check
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/**
 * Starts `plantain lsp` for the Plantain files of this window.
 * @param {vscode.ExtensionContext} context
 * @returns {Promise<void>}
 */
exports.activate = async function (context) {
  const settings = vscode.workspace.getConfiguration("plantain");
  /** @type {string[]} */
  const include = settings.get("include", []);
  const server = {
    command: settings.get("path", "plantain"),
    args: ["lsp", ...include.flatMap((folder) => ["-I", folder])],
  };
  const client = new LanguageClient("plantain", "Plantain", server, {
    documentSelector: [{ language: "plantain" }],
  });
  context.subscriptions.push(client);
  await client.start();
};
