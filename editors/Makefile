# Builds the VS Code extension. It needs Node.js 20 or later.

VSIX := ../dist/xasm.vsix

$(VSIX): vscode/node_modules/.installed $(wildcard vscode/*.js vscode/*.md vscode/languages/* vscode/syntaxes/*)
	mkdir -p $(@D)
	cd vscode && node_modules/.bin/esbuild extension.js --bundle --minify --platform=node --external:vscode \
		--outfile=out/extension.js --log-level=warning
	cd vscode && node_modules/.bin/vsce package --no-dependencies --skip-license --allow-missing-repository --out ../$@

vscode/node_modules/.installed: vscode/package.json vscode/package-lock.json
	cd vscode && npm ci --ignore-scripts --no-audit --no-fund --loglevel=error
	@touch $@
