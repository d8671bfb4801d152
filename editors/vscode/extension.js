// Starts `xasm lsp` and `xasm dap`. All that is known about a language or a processor is in those.

const { execFile } = require("child_process");
const os = require("os");
const path = require("path");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

const LANGUAGES = ["xasm", "xasm-stoic", "xasm-alps", "xasm-isa"];
// Windows looks for a command in the current folder first, so that must not be the workspace.
const OPTIONS = { cwd: os.homedir() };

let client, fileEvents;
let restarting = Promise.resolve();

function command() {
  const named = vscode.workspace.getConfiguration("xasm").get("path") || "xasm";
  const folder = vscode.workspace.workspaceFolders?.[0].uri.fsPath ?? os.homedir();
  return path.basename(named) === named ? named : path.resolve(folder, named);
}

/** Says so if it is not. */
async function isInstalled() {
  const error = await new Promise((done) => execFile(command(), ["dap", "--help"], OPTIONS, done));
  if (error) {
    const message =
      error.code === "ENOENT"
        ? `xasm is not installed: there is no command "${command()}". Install it as its README says, or set xasm.path.`
        : `"${command()}" is not an xasm with editor support. Install a newer one, or set xasm.path.`;
    vscode.window.showErrorMessage(message, "Open Settings", "Try Again").then((choice) => {
      if (choice === "Open Settings") vscode.commands.executeCommand("workbench.action.openSettings", "xasm.path");
      if (choice === "Try Again") restart();
    });
  }
  return !error;
}

async function stop() {
  const old = client;
  client = undefined;
  if (old?.isRunning()) await old.dispose();
}

function restart() {
  const again = async () => {
    await stop();
    if (!(await isInstalled())) return;
    const files = [...LANGUAGES.map((language) => ({ language })), { pattern: "**/xasm.toml" }];
    const documentSelector = files.map((each) => ({ scheme: "file", ...each }));
    const server = { command: command(), args: ["lsp"], options: OPTIONS };
    client = new LanguageClient("xasm", server, { documentSelector, synchronize: { fileEvents } });
    await client.start();
  };
  restarting = restarting.then(again, again);
}

/** Files named .s and .inc may be in any language. Only STOIC and microcode start a comment with "% ". */
function chooseLanguage(document) {
  const text = document.languageId === "xasm" && /\.(s|inc)$/i.test(document.fileName) ? document.getText() : "";
  if (/^%\s/m.test(text)) {
    vscode.languages.setTextDocumentLanguage(document, /=>/.test(text) ? "xasm-alps" : "xasm-stoic");
  }
}

/** Without a launch.json, F5 debugs the project of the file that is being edited, or that file alone. */
async function resolveDebugConfiguration(folder, given) {
  if (!(await isInstalled())) return undefined;
  const document = vscode.window.activeTextEditor?.document;
  const program = document?.uri.scheme === "file" ? document.fileName : undefined;
  const usual = { type: "xasm", request: "launch", name: "xasm", cwd: folder?.uri.fsPath };
  return { ...usual, ...(given.project ? {} : { program }), ...given };
}

function activate(context) {
  vscode.workspace.textDocuments.forEach(chooseLanguage);
  // An included file may have any name.
  fileEvents = vscode.workspace.createFileSystemWatcher("**/*");
  context.subscriptions.push(
    fileEvents,
    vscode.workspace.onDidOpenTextDocument(chooseLanguage),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("xasm.path") && restart()),
    vscode.commands.registerCommand("xasm.restart", restart),
    vscode.debug.registerDebugConfigurationProvider("xasm", { resolveDebugConfiguration }),
    vscode.debug.registerDebugAdapterDescriptorFactory("xasm", {
      createDebugAdapterDescriptor: () => new vscode.DebugAdapterExecutable(command(), ["dap"], OPTIONS),
    }),
  );
  restart();
}

module.exports = { activate, deactivate: stop };
