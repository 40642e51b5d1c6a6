# The interfaces that a signal can be recognised as, or be given in impedance.yaml.
# docs/signals.md lists the same figures.
#
# single, differential: the impedances in use, in ohms; the usual one first.
# tolerance: in percent.
# rise_time: the fastest, from 10 to 90%, in ps. That is 1.5 times a figure from 20 to 80%.
# skew: the limit within a pair, in ps: a tenth of the rise time, and at most 50 ps on a fast
#   line. Layout guides ask for less, as a routing goal.
# bus_skew: the limit between its lanes, or from its data to its clock, in ps; bus_skew_bits is the
#   same in unit intervals. Only where a standard gives one, or several vendors agree.
# frequency: at which its loss is reported, in GHz; half the symbol rate of its usual speed.
# source: of the figures. What it does not name is our estimate.
# aliases: other names for it in impedance.yaml.
# family: the interface whose name a fab note would use for it.
# family_label: what its whole family is called, if that is not its label.
# multi_drop: true for a bus that is meant to have branches.
#
# A pair is recognised by regular expressions, which are searched for in upper-case text with
# underscores between its words. A match must start a word, so a prefix such as the M of MSATA is
# spelled out. The first interface that matches wins.
# in_names: in the names of nets, pins, net classes and sheets.
# lane_words: likewise, but whole words, which a lane's letters such as TXP may follow.
# in_connectors: in a connector's value and footprint. Those with connectors_last are tried after
#   the rest, as combined sockets name them too.
# in_chips: in a chip's value and footprint.
# limiting_chips: likewise, for chips whose port is no faster than this interface. They tell it from
#   the rest of its family, but do not show that a pair is of that family.

sata:
  label: SATA
  differential: [100, 90, 85]
  tolerance: 15
  rise_time: 50
  skew: 5
  frequency: 3
  source: "ohms, tolerance: Fujitsu MHT2060BH manual; 85 Ω: PICMG COM Express Carrier Design Guide
    2.0"
  in_names: '[EM]?SATA'
  in_connectors: '[EM]?SATA'

pcie:
  label: PCIe
  differential: [85, 90, 100]
  tolerance: 15
  rise_time: 50
  skew: 5
  frequency: 4
  source: "ohms, tolerance: PICMG COM Express Carrier Design Guide 2.0; rise time: Genesys GL9714
    data sheet"
  in_names: '(?:M|MINI)?PCI_?-?E|NVME|OCULINK'
  lane_words: 'PE[RT]|HS[IO]'
  in_connectors: '(?:M|MINI)?PCI_?-?E|NGFF|OCULINK|NVME|(?<!\d)M_2(?!\d)'

pcie-clock:
  label: PCIe clock
  aliases: [pcieclk, pcierefclk]
  family: pcie
  differential: [85, 90, 100]
  tolerance: 15
  rise_time: 500
  skew: 50
  frequency: 0.1
  source: "ohms, tolerance: as the lanes"

hdmi:
  label: HDMI/DVI
  aliases: [dvi, tmds]
  differential: [100]
  tolerance: 15
  rise_time: 110
  skew: 11
  bus_skew: 150
  frequency: 1.7
  source: "ohms: NVIDIA Jetson Nano design guide; tolerance: TI's, as quoted in the EOMA68 HDMI
    layout notes; rise time: Teledyne LeCroy QPHY-HDMI manual; bus skew: NVIDIA's guide, and
    Toradex's as quoted in those notes"
  in_names: '[MU]?HDMI|TMDS|GPDI|DDMI'
  lane_words: 'DVI[A-Z]?'
  in_connectors: '(?:MICRO|MINI|[MU])?HDMI|DVI'

displayport:
  label: DisplayPort
  aliases: [dp]
  differential: [100, 90, 85]
  tolerance: 15
  rise_time: 75
  skew: 7.5
  frequency: 2.7
  source: "85 Ω: NVIDIA Jetson AGX Xavier design guide"
  in_names: 'DISPLAY_?PORT|ML_?LANE|EDP|DDI\d|DP\d*_?(?:[TR]X|LANE|ML|AUX|L\d|D\d)'
  in_connectors: '(?:MINI)?DISPLAY_?PORT|EDP'

displayport-aux:
  label: DisplayPort AUX
  family: displayport
  differential: [100, 90, 85]
  tolerance: 20
  rise_time: 1000
  skew: 50
  frequency: 0.001
  source: "ohms: as the lanes"

usb2:
  label: USB 2
  family_label: USB
  aliases: [usb, usb20]
  differential: [90]
  tolerance: 15
  rise_time: 500
  skew: 50
  frequency: 0.24
  source: "ohms, tolerance: USB 2.0 Routing Guidelines 1.0; rise time: 530 ps in TI's TUSB2E11
    data sheet"
  in_names: '(?:MICRO|MINI|[FHS]S|[DHMU])?USB'
  lane_words: 'SS_?[TR]X|OTG|[UD]FP'
  in_connectors: '(?:MICRO|MINI|[AC-Z])?USB|TYPE_?-?C'
  connectors_last: true

usb-full-speed:
  label: full-speed USB
  aliases: [usb1, usb11, usbfs]
  family: usb2
  differential: [90]
  tolerance: 15
  rise_time: 4000
  skew: 400
  frequency: 0.006
  source: "ohms, tolerance: as USB 2; rise time: Philips PDIUSBH12 and Intel 82801BA data sheets"
  limiting_chips:
    # Microcontrollers with no high-speed PHY on the chip, and their modules.
    - 'RP2040|RP235\d|(?:RASPBERRY_?|R)?PI_?PICO|ESP32_?-?(?:S[23]|C[356]|H2)'
    - 'STM32(?:F[0-4]|F7(?!23|3[03])|G[04]|L[0-5]|C0|H5[0-7]|H7[2-5AB]|U[03]|U5[3-8]|WB[35])'
    - '(?:GD|APM|AIR|CKS)32F?[13]0|AT32F4(?:0[37]|1|3)|CH32(?:[FV][12]0|X0|L1)|CH5[457]\d|CH58[123]'
    - '(?:AT)?(?:MEGA\d+U|XMEGA|TINY|SAM[DLR][125]|SAME5|SAM[34]S)|AT90USB|AVR\d+DU'
    - 'NRF5(?:28|34)|MDBT5[03]|E73_?-?2G4|PIC(?:1[68]|24|32M[MX])|MSP430|EFM8U|EFM32|C8051'
    - 'LPC1[1357]|MKL?2\d|TM4C123'
    # Bridges, audio codecs, transceivers and isolators.
    - 'CH330|CH34[0-3]|CH910\d|CH932\d|CP21[0-3]\d|PL2303|MCP22[012]\d|CY7C6521|HT42B5'
    - 'FT2[0-3]\dX|FT232[BR]|FT2232[CDL]|FT245|FT260|XR21[BV]14'
    - 'PCM2[79]0\d|CM1[01][89]|MAX342[01]|TUSB110\d|TUSB20[347]\d|ADUM[34]160'

usb3:
  label: USB 3
  aliases: [usb30]
  family: usb2
  differential: [90, 85]
  tolerance: 10
  rise_time: 60
  skew: 6
  frequency: 2.5
  source: "ohms, tolerance: Huawei Atlas 200I A2 hardware guide; 85 Ω: PICMG COM Express Carrier
    Design Guide 2.0"

mipi:
  label: MIPI
  aliases: [csi, dsi]
  differential: [100, 90]
  tolerance: 10
  rise_time: 150
  skew: 15
  bus_skew_bits: 0.1
  frequency: 0.75
  source: "ohms, tolerance: Huawei Atlas 200I A2 hardware guide; bus skew: D-PHY's, as given on
    NVIDIA's forum"
  in_names: 'MIPI|D_?-?PHY'
  lane_words: 'CSI|DSI|CAM|CAMERA'
  in_connectors: 'MIPI|CAMERA|[CD]SI(?![A-Z])'
  connectors_last: true
  in_chips: '^IMX\d{3}|^OV\d{4}|^AR0\d{3}'

sgmii:
  label: SGMII
  aliases: [1000basex]
  family: serdes
  differential: [100]
  tolerance: 10
  rise_time: 150
  skew: 15
  frequency: 0.625
  source: "ohms: NXP T2080 data sheet; rate: TI SNLA443"
  in_names: 'SGMII|1000_?BASE_?-?[KLS]?X'
  limiting_chips:
    - '88E1[15]\d\d|DP8386\d|DP83TG|RTL821[13]|KSZ9\d{3}|AR803\d|VSC82[12]1|YT85[23]1|(?:WG)?I210'

serdes:
  label: SerDes
  aliases: [sfp]
  differential: [100, 90, 85]
  tolerance: 10
  rise_time: 35
  skew: 3.5
  frequency: 5.16
  source: "ohms: TI TLK10031 data sheet; rise time: Approved Optics 46C3447-A SFP+ data sheet"
  in_names: '[HQ]SGMII|US?XGMII|SERDES|R?XAUI|JESD|MGT'
  lane_words: 'Q?SFP|SFI|XFI|GT[PXHY]'
  in_connectors: '[OQZ]?SFP'

ethernet-t1:
  label: BASE-T1
  family: ethernet
  differential: [100]
  tolerance: 10
  rise_time: 600
  skew: 50
  frequency: 0.375
  source: "ohms: TI DP83TC811R-Q1 data sheet"
  in_names: 'BASE_?-?T1'
  lane_words: 'SPE'
  in_chips: 'DP83T[CGD]|TJA110|88Q\d|ADIN11'

ethernet:
  label: Ethernet
  aliases: [eth]
  differential: [100]
  tolerance: 15
  rise_time: 3000
  skew: 50
  frequency: 0.0625
  source: "ohms, tolerance: Intel I210 data sheet; rise time: 100BASE-TX in Intel's compliance
    test manual"
  in_names: 'ETHERNET|BASE_?-?T|RJ_?45'
  lane_words: 'ETH|ENET|GBE|GIGE|LAN|MDI|TRD|TXRX|TP[IO]|TPIN|TPOUT|TP[TR]X|EPHY|BI_D[A-D]'
  in_connectors: 'RJ_?-?45|8P8C|MAGJACK|ETHERNET|H[RY]9\d{5}|LPJ\d|ARJ[CM]?\d|J[01][0B]\d{2}D|JXD\d|7499\d{3}'
  in_chips: 'ETHERNET|LAN[789]\d|KSZ\d|DP83\d|RTL8[123]\d\d|W[567][1-5]00|ENC\d+J|88E\d|IP1[07]\d|VSC8\d|AR80\d|ADIN1[23]|YT85\d\d|JL[12]1\d\d|DM9[01]\d\d|AX88\d{3}|CH(?:39[0-5]|912[01]|182)|BCM5[2-4]\d\d|(?:WG|KT)?I2[12][015-69](?!\d)|SR8201|TLK1[01]\d(?!\d)|^HX?[15]\d{3}|7490\d{5}|TG1[01]\d'

lvds:
  label: LVDS
  differential: [100]
  tolerance: 15
  rise_time: 390
  skew: 39
  frequency: 0.33
  source: "ohms, tolerance: Advantech SOM-Express Design Guide; rise time: TIA/EIA-644-A, as
    quoted by Tokyo Electron Device"
  in_names: '(?:SUB|[BM])?LVDS|LVPECL|FPD_?LINK'
  in_connectors: 'LVDS'
  connectors_last: true

can:
  label: CAN
  multi_drop: true
  differential: [120]
  tolerance: 20
  rise_time: 5000
  skew: 500
  frequency: 0.0025
  source: "ohms, rise time: TI TCAN1145-Q1 data sheet"
  in_names: '(?:FD)?CAN(?:BUS|FD)?(?:[HLPN]|HI|LO|HIGH|LOW)?(?![A-Z])'

ddr3:
  label: DDR2/3
  multi_drop: true
  aliases: [ddr, ddr2]
  single: [50, 40, 45]
  differential: [100, 80, 90]
  tolerance: 10
  rise_time: 150
  skew: 15
  frequency: 0.8
  source: "ohms: TI's E2E answer on LPDDR4 for the AM62L; rise time: from Alliance Memory's slew
    rates"

ddr4:
  label: DDR4
  multi_drop: true
  aliases: [lpddr4]
  family: ddr3
  single: [40, 50, 45]
  differential: [80, 100, 90]
  tolerance: 10
  rise_time: 75
  skew: 7.5
  frequency: 1.6
  source: "ohms: TI's E2E answer on LPDDR4 for the AM62L; rise time: from Alliance Memory's slew
    rates"

rgmii:
  label: RGMII
  single: [50]
  tolerance: 15
  rise_time: 750
  skew: 50
  bus_skew: 200
  frequency: 0.125
  source: "ohms: TI's E2E answer on RGMII trace length; rise time: two thirds of the limit in
    Intel's IXF1104 data sheet; bus skew: RGMII 2.0 sends 1.2 ns of setup and hold and needs 1.0,
    in Microchip's KSZ9031RNX data sheet"

sd:
  label: SD
  aliases: [sdio, sdcard]
  single: [50]
  tolerance: 15
  rise_time: 5000
  skew: 50
  frequency: 0.025
  source: "ohms: Quectel SG368Z manual"

sd-uhs:
  label: SD UHS-I
  aliases: [sdr104]
  family: sd
  single: [50]
  tolerance: 10
  rise_time: 1000
  skew: 50
  frequency: 0.208
  source: "ohms, tolerance: Quectel SG368Z manual"

emmc:
  label: eMMC
  single: [50]
  tolerance: 15
  rise_time: 1000
  skew: 50
  frequency: 0.2
  source: "ohms: as SD"

rf:
  label: RF
  single: [50]
  tolerance: 10
  rise_time: 100
  skew: 5
  frequency: 2.4
  source: "ohms: Linx HUM-xxx-RC manual and Quectel FC800L Hardware Design"
