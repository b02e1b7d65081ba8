; MacroDrift.exe: starts the window without a console, and gives shortcuts and project files an icon.
Target amd64-unicode
Name "MacroDrift"
OutFile "${OUT}"
Icon "${ICON}"
RequestExecutionLevel user
SilentInstall silent
!include FileFunc.nsh

Section
  ${GetParameters} $0
  Exec '"$EXEDIR\python\pythonw.exe" -m main $0'
SectionEnd
