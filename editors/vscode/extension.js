const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @param {import("vscode").ExtensionContext} context */
exports.activate = async (context) => {
  const command = workspace.getConfiguration("met").get("command", "metc");
  const fileEvents = workspace.createFileSystemWatcher("**/*.met");
  const options = { documentSelector: [{ scheme: "file", language: "met" }], synchronize: { fileEvents } };
  const client = new LanguageClient("met", "Met", { command, args: ["lsp"] }, options);
  context.subscriptions.push(fileEvents, client);
  await client.start();
};
